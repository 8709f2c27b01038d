import type { Heap } from './heap.js';

/** Bytecode or machine code that has been read, and may since have been moved or freed. */
export class KnownCode {
  /** When it was last seen to be in its place. */
  checkedInRound = -1;
  /** The closure of a frame that it was seen in then, and when that was. */
  closure = Number.NaN;
  closureMs = Number.NaN;
  protected readonly heap: Heap;
  readonly #object: number;
  readonly #fingerprint: Buffer;

  /** `fingerprint` is what follows the object's map. */
  constructor(heap: Heap, object: number, fingerprint: Buffer) {
    this.heap = heap;
    this.#object = object;
    this.#fingerprint = fingerprint;
  }

  get isInPlace(): boolean {
    return this.heap.hasBytes(this.#object, this.#fingerprint);
  }
}
