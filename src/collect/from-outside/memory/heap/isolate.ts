import { monotonicMs } from '../../../core/time.js';
import { countBefore } from '../../../symbols/positions.js';
import { AddressMap } from '../address-map.js';
import { type ByteSource, TornRead } from '../target-memory.js';
import { Bytecode, type CopiedStack } from './bytecode.js';
import { CompiledCode } from './compiled-code.js';
import { Functions } from './functions.js';
import { Heap } from './heap.js';
import type { KnownCode } from './known-code.js';
import { type Layout, OFFSET } from './layout.js';

/** A program may compile new code for ever. Past this many entries of one kind, all are read afresh. */
const MAX_ENTRIES = 50_000;
/**
 * Within this time, a frame with the same code and the same closure as before is not checked again. To be another
 * function's, it would need a full collection, and new objects at both of those very addresses.
 */
const TRUST_MS = 1000;
/** At first most of a thread's code is new, and can die or move before it is read. So its samples are read sooner. */
const LEARNING = { forMs: 5000, quietMs: 30 } as const;

/**
 * What is known of the code of one thread's JavaScript. A frame is named by its bytecode or its machine code, which
 * only a full collection moves, and not by its closure. What is known of an address is checked again in each round.
 */
export class Isolate {
  readonly heap: Heap;
  functions: Functions;
  /** Whether a full collection is known to have begun or ended since the sample that is being read. */
  isOutdated = (): boolean => false;
  roundMs = Number.NEGATIVE_INFINITY;
  readonly #bytecode = new AddressMap<Bytecode>();
  readonly #calls = new AddressMap<CompiledCode>();
  /** By address, and none overlap. */
  #compiled: CompiledCode[] = [];
  /** Of those, since a search among plain numbers touches far less memory. */
  #starts: number[] = [];
  #round = 0;
  #firstRoundMs = Number.NaN;
  /** When code was last found that was not known. */
  #learnedMs = Number.NEGATIVE_INFINITY;

  constructor(memory: ByteSource, layout: Layout) {
    this.heap = new Heap(memory, layout);
    this.functions = new Functions(this.heap, () => this.isOutdated());
  }

  /** Call it after taking samples, and before naming their frames. */
  beginRound(): void {
    this.#round++;
    this.heap.forgetFields();
    this.roundMs = monotonicMs();
    if (this.#round === 1) this.#firstRoundMs = this.roundMs;
    if (this.#calls.size >= MAX_ENTRIES) this.#calls.clear();
    if (Math.max(this.functions.size, this.#bytecode.size, this.#compiled.length) < MAX_ENTRIES) return;
    this.functions = new Functions(this.heap, () => this.isOutdated());
    this.forgetAddresses();
  }

  /** After a full collection, twins of the same length can have swapped places, which no look at their bytes shows. */
  forgetAddresses(): void {
    this.heap.forgetFields();
    this.#bytecode.clear();
    this.#calls.clear();
    this.#compiled = [];
    this.#starts = [];
  }

  /** Whether this is a thread's first seconds of being sampled, and new code keeps turning up. */
  isLearning(nowMs: number): boolean {
    return nowMs - this.#learnedMs < LEARNING.quietMs && nowMs - this.#firstRoundMs < LEARNING.forMs;
  }

  /** Whether a frame that was named at that time may be taken to be the same, if it looks the same. */
  isTrusted(seenMs: number): boolean {
    return this.roundMs - seenMs < TRUST_MS;
  }

  /** Of an interpreted or a baseline frame. */
  bytecodeOf(stack: CopiedStack, fp: number): Bytecode {
    const address = stack.word(fp + OFFSET.frame.bytecode);
    const closure = stack.word(fp + OFFSET.frame.closure);
    const known = this.#bytecode.get(address);
    if (known && this.#confirm(known, closure)) return known;
    const code = new Bytecode(this.heap, this.functions, address, stack, fp);
    if (this.isOutdated()) throw new TornRead();
    code.checkedInRound = this.#round;
    this.#learnedMs = this.roundMs;
    this.#confirm(code, closure);
    this.#bytecode.set(address, code);
    return code;
  }

  /** `closure` is that of the frame, if `pc` is one of its calls. */
  knownCodeAt(pc: number, closure?: number): CompiledCode | undefined {
    const known = closure === undefined ? undefined : this.#calls.get(pc);
    if (known && this.#confirm(known, closure as number)) return known;
    const code = this.#compiled[this.#countStartingBy(pc) - 1];
    if (!code || pc >= code.end || !this.#isCurrent(code)) return undefined;
    if (closure !== undefined) this.#calls.set(pc, code);
    return code;
  }

  /** Whether `pc` is a call in code that has just been seen in a frame of this closure. It reads nothing. */
  isCallBy(pc: number, closure: number): boolean {
    const code = this.#calls.get(pc);
    return code !== undefined && code.closure === closure && this.isTrusted(code.closureMs);
  }

  /** `undefined` if there is no header between `floor` and `pc`. */
  findCodeAt(pc: number, floor: number): CompiledCode | undefined {
    const code = CompiledCode.around(this.heap, this.functions, pc, floor);
    if (!code) return undefined;
    if (this.isOutdated()) throw new TornRead();
    code.checkedInRound = this.#round;
    this.#learnedMs = this.roundMs;
    const before = this.#countStartingBy(code.start);
    const first = before > 0 && this.#compiled[before - 1].end > code.start ? before - 1 : before;
    const overlapping = this.#countStartingBy(code.end - 1) - first;
    this.#compiled.splice(first, overlapping, code);
    this.#starts.splice(first, overlapping, code.start);
    return code;
  }

  hasCodeWithin(start: number, end: number): boolean {
    return this.#countStartingBy(end) > this.#countStartingBy(start);
  }

  #countStartingBy(pc: number): number {
    const starts = this.#starts;
    return countBefore(starts.length, (row) => starts[row] <= pc);
  }

  #confirm(code: KnownCode, closure: number): boolean {
    if (code.closure === closure && this.isTrusted(code.closureMs)) return true;
    if (!this.#isCurrent(code)) return false;
    code.closure = closure;
    code.closureMs = this.roundMs;
    return true;
  }

  #isCurrent(code: KnownCode): boolean {
    if (code.checkedInRound !== this.#round && !code.isInPlace) return false;
    code.checkedInRound = this.#round;
    return true;
  }
}
