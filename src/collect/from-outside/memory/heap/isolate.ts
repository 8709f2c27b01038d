import { monotonicMs } from '../../../core/time.js';
import { countBefore } from '../../../symbols/positions.js';
import { AddressMap } from '../address-map.js';
import { type ByteSource, TornRead } from '../target-memory.js';
import { Bytecode, type CopiedFrame } from './bytecode.js';
import { CompiledCode } from './compiled-code.js';
import { Functions } from './functions.js';
import { Heap } from './heap.js';
import { type Layout, OFFSET } from './layout.js';

/** What an address was found to hold, in a frame of which closure, and when. */
interface Sighting<Code> {
  readonly code: Code;
  closure: number;
  checkedMs: number;
}

/** A program may compile new code for ever. Past this many entries of one kind, all are read afresh. */
const MAX_ENTRIES = 50_000;
/**
 * Within this time, a frame with the same code and the same closure as before is not checked again. To be another
 * function's, it would need a full collection, and new objects at both of those very addresses.
 */
const TRUST_MS = 100;

/**
 * What is known of the code of one thread's JavaScript. A frame is named by its bytecode or its machine code, which
 * only a full collection moves, and not by its closure. What is known of an address is checked again in each round.
 */
export class Isolate {
  readonly heap: Heap;
  functions: Functions;
  /** Whether a full collection is known to have begun since the sample that is being read. */
  isOutdated = (): boolean => false;
  readonly #bytecode = new AddressMap<Sighting<Bytecode>>();
  readonly #calls = new AddressMap<Sighting<CompiledCode>>();
  /** By address, and none overlap. */
  #compiled: CompiledCode[] = [];
  #round = 0;
  #roundMs = 0;

  constructor(memory: ByteSource, layout: Layout) {
    this.heap = new Heap(memory, layout);
    this.functions = new Functions(this.heap);
  }

  /** Call it after taking samples, and before naming their frames. */
  beginRound(): void {
    this.#round++;
    this.#roundMs = monotonicMs();
    if (this.#calls.size >= MAX_ENTRIES) this.#calls.clear();
    if (Math.max(this.functions.size, this.#bytecode.size, this.#compiled.length) < MAX_ENTRIES) return;
    this.functions = new Functions(this.heap);
    this.forgetAddresses();
  }

  /** After a full collection, twins of the same length can have swapped places, which no look at their bytes shows. */
  forgetAddresses(): void {
    this.#bytecode.clear();
    this.#calls.clear();
    this.#compiled = [];
  }

  /** Of an interpreted or a baseline frame. */
  bytecodeOf(frame: CopiedFrame): Bytecode {
    const [address, closure] = [frame.word(OFFSET.frame.bytecode), frame.word(OFFSET.frame.closure)];
    const known = this.#confirm(this.#bytecode.get(address), closure);
    if (known) return known;
    const code = new Bytecode(this.heap, this.functions, address, frame);
    if (this.isOutdated()) throw new TornRead();
    code.checkedInRound = this.#round;
    this.#bytecode.set(address, { code, closure, checkedMs: this.#roundMs });
    return code;
  }

  /** `closure` is that of the frame, if `pc` is one of its calls. */
  knownCodeAt(pc: number, closure?: number): CompiledCode | undefined {
    const known = closure !== undefined && this.#confirm(this.#calls.get(pc), closure);
    if (known) return known;
    const code = this.#compiled[this.#countStartingBy(pc) - 1];
    if (!code || pc >= code.end || !this.#isCurrent(code)) return undefined;
    if (closure !== undefined) this.#calls.set(pc, { code, closure, checkedMs: this.#roundMs });
    return code;
  }

  /** `undefined` if there is no header between `floor` and `pc`. */
  findCodeAt(pc: number, floor: number): CompiledCode | undefined {
    const code = CompiledCode.around(this.heap, this.functions, pc, floor);
    if (!code) return undefined;
    if (this.isOutdated()) throw new TornRead();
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

  #confirm<Code extends Bytecode | CompiledCode>(
    sighting: Sighting<Code> | undefined,
    closure: number,
  ): Code | undefined {
    if (!sighting) return undefined;
    if (sighting.closure === closure && this.#roundMs - sighting.checkedMs < TRUST_MS) return sighting.code;
    if (!this.#isCurrent(sighting.code)) return undefined;
    sighting.closure = closure;
    sighting.checkedMs = this.#roundMs;
    return sighting.code;
  }

  #isCurrent(code: Bytecode | CompiledCode): boolean {
    if (code.checkedInRound !== this.#round && !code.isInPlace) return false;
    code.checkedInRound = this.#round;
    return true;
  }
}
