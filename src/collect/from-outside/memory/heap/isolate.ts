import { countBefore } from '../../../symbols/positions.js';
import type { ByteSource } from '../target-memory.js';
import { Bytecode } from './bytecode.js';
import { CompiledCode } from './compiled-code.js';
import { Functions } from './functions.js';
import { Heap } from './heap.js';
import type { Layout } from './layout.js';

/** A program may compile new code for ever. Past this many entries of one kind, all are read afresh. */
const MAX_ENTRIES = 50_000;

/**
 * What is known of the code of one thread's JavaScript. A frame is named by its bytecode or its machine code, which
 * only a full collection moves, and not by its closure. What is known of an address is checked again in each round.
 */
export class Isolate {
  readonly heap: Heap;
  functions: Functions;
  readonly #bytecode = new Map<number, Bytecode>();
  /** By address, and none overlap. */
  #compiled: CompiledCode[] = [];
  #round = 0;

  constructor(memory: ByteSource, layout: Layout) {
    this.heap = new Heap(memory, layout);
    this.functions = new Functions(this.heap);
  }

  /** Call it after taking samples, and before naming their frames. */
  beginRound(): void {
    this.#round++;
    if (Math.max(this.functions.size, this.#bytecode.size, this.#compiled.length) < MAX_ENTRIES) return;
    this.functions = new Functions(this.heap);
    this.#bytecode.clear();
    this.#compiled = [];
  }

  bytecodeAt(address: number, frameWord: (offset: number) => number): Bytecode {
    let bytecode = this.#bytecode.get(address);
    if (!bytecode || !this.#isCurrent(bytecode)) {
      bytecode = new Bytecode(this.heap, this.functions, address, frameWord);
      bytecode.checkedInRound = this.#round;
      this.#bytecode.set(address, bytecode);
    }
    return bytecode;
  }

  knownCodeAt(pc: number): CompiledCode | undefined {
    const code = this.#compiled[this.#countStartingBy(pc) - 1];
    return code && pc < code.end && this.#isCurrent(code) ? code : undefined;
  }

  /** `undefined` if there is no header between `floor` and `pc`. */
  findCodeAt(pc: number, floor: number): CompiledCode | undefined {
    const code = CompiledCode.around(this.heap, this.functions, pc, floor);
    if (!code) return undefined;
    code.checkedInRound = this.#round;
    const first = countBefore(this.#compiled.length, (row) => this.#compiled[row].end <= code.start);
    this.#compiled.splice(first, this.#countStartingBy(code.end - 1) - first, code);
    return code;
  }

  hasCodeWithin(start: number, end: number): boolean {
    return this.#countStartingBy(end) > this.#countStartingBy(start);
  }

  #countStartingBy(pc: number): number {
    const compiled = this.#compiled;
    return countBefore(compiled.length, (row) => compiled[row].start <= pc);
  }

  #isCurrent(entry: Bytecode | CompiledCode): boolean {
    if (entry.checkedInRound !== this.#round && !entry.isInPlace) return false;
    entry.checkedInRound = this.#round;
    return true;
  }
}
