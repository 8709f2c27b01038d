import { Code } from './marshal-codes.js';

/** Writes version 2 of marshal, which has no references and which every Python from 2.5 on reads. */
export class MarshalWriter {
  #bytes = Buffer.allocUnsafe(2 ** 16);
  #length = 0;

  openDict(): void {
    this.#code(Code.DICT, 0);
  }

  closeDict(): void {
    this.#code(Code.END, 0);
  }

  openTuple(items: number): void {
    this.#int32(Code.TUPLE, items, 0);
  }

  integer(value: number): void {
    const whole = Number.isFinite(value) ? Math.round(value) : 0;
    if (whole === (whole | 0)) {
      this.#int32(Code.INT32, whole, 0);
      return;
    }
    const digits: number[] = [];
    for (let rest = Math.abs(whole); rest > 0; rest = Math.floor(rest / 2 ** 15)) digits.push(rest % 2 ** 15);
    this.#int32(Code.LONG, Math.sign(whole) * digits.length, digits.length * 2);
    for (const digit of digits) this.#length = this.#bytes.writeUInt16LE(digit, this.#length);
  }

  float(value: number): void {
    this.#code(Code.FLOAT, 8);
    this.#length = this.#bytes.writeDoubleLE(value, this.#length);
  }

  string(text: string): void {
    const length = Buffer.byteLength(text);
    this.#int32(Code.UNICODE, length, length);
    this.#length += this.#bytes.write(text, this.#length);
  }

  bytes(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  #int32(code: number, value: number, following: number): void {
    this.#code(code, 4 + following);
    this.#length = this.#bytes.writeInt32LE(value, this.#length);
  }

  /** Also makes room for the bytes that follow. */
  #code(code: number, following: number): void {
    const needed = this.#length + 1 + following;
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.bytes()], needed * 2);
    this.#bytes[this.#length++] = code;
  }
}
