import { isUtf8 } from 'node:buffer';

/** Numbers strings 0, 1, 2... in the order first seen. */
export class StringTable {
  readonly texts: string[] = [];
  readonly #numbers = new Map<string, number>();

  numberOf(text: string): number {
    let number = this.#numbers.get(text);
    if (number === undefined) {
      number = this.texts.push(text) - 1;
      this.#numbers.set(text, number);
    }
    return number;
  }

  intern(bytes: Buffer, start: number, length: number): number {
    const text = bytes.toString('utf8', start, start + length);
    // Python 2 wrote paths in whatever encoding the system had.
    const isOther = text.includes('\ufffd') && !isUtf8(bytes.subarray(start, start + length));
    return this.numberOf(isOther ? bytes.toString('latin1', start, start + length) : text);
  }
}
