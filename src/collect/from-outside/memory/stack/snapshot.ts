import { type ByteSource, readUpTo, TornRead, wordAt } from '../target-memory.js';

/** The copy of a stack ends here, and the rest has changed since. */
export class StackCut extends TornRead {}

const CHECKED_LINKS = 16;
const MIN_EXTENSION_BYTES = 32 * 1024;
const MAX_STACK_BYTES = 1024 * 1024;

/** Where a thread was at one moment: its registers, and a copy of the top of its stack. */
export class Snapshot {
  readonly pc: number;
  readonly sp: number;
  /** By DWARF's numbers. `NaN` for one that is not known, as all but these two are for a blocked thread. */
  readonly register: (number: number) => number;
  readonly #memory: ByteSource;
  #bytes: Buffer;
  /** Where the return addresses that have been followed lie. */
  readonly #links: number[] = [];

  constructor(
    memory: ByteSource,
    pc: number,
    sp: number,
    bytes: Buffer,
    register: (number: number) => number = () => Number.NaN,
  ) {
    this.#memory = memory;
    this.pc = pc;
    this.sp = sp;
    this.#bytes = bytes;
    this.register = register;
  }

  word(address: number): number {
    const offset = address - this.sp;
    if (!(offset >= 0 && offset < MAX_STACK_BYTES)) throw offset > 0 ? new StackCut() : new TornRead();
    if (offset + 8 > this.#bytes.length) this.#extendTo(offset + 8);
    return wordAt(this.#bytes, offset);
  }

  /** `undefined` outside the copy. */
  copiedWord(address: number): number | undefined {
    const offset = address - this.sp;
    return offset >= 0 && offset + 8 <= this.#bytes.length ? wordAt(this.#bytes, offset) : undefined;
  }

  returnAddress(address: number): number {
    const word = this.word(address);
    this.#links.push(address);
    return word;
  }

  /** As far as the copy has them. */
  bytesBetween(start: number, end: number): Buffer {
    return this.#bytes.subarray(start - this.sp, end - this.sp);
  }

  /** Whether the copy has, between these addresses, the bytes with which `other` ends. */
  endsWith(start: number, end: number, other: Buffer): boolean {
    const from = start - this.sp;
    const to = end - this.sp;
    return (
      to <= this.#bytes.length && this.#bytes.compare(other, other.length - (to - from), other.length, from, to) === 0
    );
  }

  /** Outer frames change slowly. They are taken from the live stack, if it still has the last calls of the copy. */
  #extendTo(length: number): void {
    const old = this.#bytes;
    const links = this.#links.slice(-CHECKED_LINKS).map((address) => address - this.sp);
    const from = links[0] ?? 0;
    const live = readUpTo(this.#memory, this.sp + from, Math.max(length, 2 * old.length, MIN_EXTENSION_BYTES) - from);
    const isSame = (offset: number): boolean => wordAt(live, offset - from) === wordAt(old, offset);
    if (from + live.length < length || links.length === 0 || !links.every(isSame)) throw new StackCut();
    this.#bytes = Buffer.concat([old, live.subarray(old.length - from)]);
  }
}
