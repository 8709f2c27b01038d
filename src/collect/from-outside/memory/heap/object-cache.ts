import { type ByteSource, readWord, TornRead, wordAt } from '../target-memory.js';

const SLOTS = 256;
const FREE = -1;
/** Enough for the fields of most objects that are read, and for the characters of most names. */
const HEAD_BYTES = 128;

/**
 * The first bytes of the objects that were read last. A read of the target costs a system call, and about the same
 * however short it is. What was read after a sample was taken serves it as well as anything read later.
 */
export class ObjectCache {
  readonly #memory: ByteSource;
  readonly #addresses = new Float64Array(SLOTS).fill(FREE);
  readonly #lengths = new Uint8Array(SLOTS);
  readonly #bytes = Buffer.alloc(SLOTS * HEAD_BYTES);
  readonly #heads: (Buffer | undefined)[] = new Array(SLOTS).fill(undefined);
  #isEmpty = true;

  constructor(memory: ByteSource) {
    this.#memory = memory;
  }

  /** Call it before reading a sample that is newer than what the cache holds. */
  clear(): void {
    if (!this.#isEmpty) this.#addresses.fill(FREE);
    this.#isEmpty = true;
  }

  word(address: number, offset: number): number {
    if (!(offset + 8 <= HEAD_BYTES)) return readWord(this.#memory, address + offset);
    return wordAt(this.#bytes, this.#load(address, offset, 8));
  }

  /** The offset must lie in the object's first bytes. */
  int32(address: number, offset: number): number {
    return this.#bytes.readInt32LE(this.#load(address, offset, 4));
  }

  /** `undefined` if the text reaches past the object's first bytes. */
  latin1(address: number, offset: number, length: number): string | undefined {
    if (!(length >= 0 && offset + length <= HEAD_BYTES)) return undefined;
    const at = this.#load(address, offset, length);
    return this.#bytes.toString('latin1', at, at + length);
  }

  /** Gives the place of those bytes in the cache. */
  #load(address: number, offset: number, length: number): number {
    const slot = Math.imul(address, 0x9e3779b1) >>> 24;
    const start = slot * HEAD_BYTES;
    if (this.#addresses[slot] !== address) {
      this.#heads[slot] ??= this.#bytes.subarray(start, start + HEAD_BYTES);
      this.#lengths[slot] = this.#memory.readInto(this.#heads[slot], address);
      this.#addresses[slot] = address;
      this.#isEmpty = false;
    }
    if (!(offset >= 0 && offset + length <= this.#lengths[slot])) throw new TornRead();
    return start + offset;
  }
}
