import { isUtf8 } from 'node:buffer';
import { PairIndex } from '../model/pair-index.js';

/** Numbers strings 0, 1, 2... in the order first seen. */
export class StringTable {
  readonly texts: string[] = [];
  readonly #numbers = new Map<string, number>();
  /** Files repeat each other's names, and finding bytes by their hash costs a third of decoding them. */
  readonly #hashes = new PairIndex();
  readonly #numberOfHash: number[] = [];

  numberOf(text: string): number {
    let number = this.#numbers.get(text);
    if (number === undefined) {
      number = this.texts.push(text) - 1;
      this.#numbers.set(text, number);
    }
    return number;
  }

  intern(bytes: Buffer, start: number, length: number): number {
    let hash = 0;
    for (let at = start; at < start + length; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    const slot = this.#hashes.intern(hash, length);
    if (slot < this.#numberOfHash.length && spells(bytes, start, length, this.texts[this.#numberOfHash[slot]])) {
      return this.#numberOfHash[slot];
    }
    const number = this.numberOf(decode(bytes, start, start + length));
    this.#numberOfHash[slot] = number;
    return number;
  }
}

/** Says no to all but ASCII. */
function spells(bytes: Buffer, start: number, length: number, text: string): boolean {
  if (text.length !== length) return false;
  for (let at = 0; at < length; at++) {
    const byte = bytes[start + at];
    if (byte !== text.charCodeAt(at) || byte > 0x7f) return false;
  }
  return true;
}

/** Python 2 wrote paths in whatever encoding the system had. */
function decode(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end);
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end)) ? bytes.toString('latin1', start, end) : text;
}
