import { DamagedError } from '../format.js';
import type { StringTable } from '../string-table.js';
import { Code, REFERABLE } from './marshal-codes.js';

const { END, REFERENCE, STRING_REFERENCE, INT32, FLOAT, SMALL_TUPLE, TUPLE, LIST, DICT } = Code;
const { BYTES, INTERNED, UNICODE, ASCII, ASCII_INTERNED, SHORT_ASCII, SHORT_ASCII_INTERNED } = Code;
const TYPE = ~REFERABLE;
/** The meaning of a referable value is this, a tuple's number (0 or more), or `STRING` less a string's number. */
const UNKNOWN = -1;
const STRING = -2;

/** A pstats file is a dict of tuples that hold dicts of tuples. */
const MAX_NESTING = 4;

/**
 * Reads the values that its caller expects, one by one, and builds none of them: so no length in a file makes it
 * allocate, and no nesting makes it recurse. A reference is followed by reading its target again.
 */
export class MarshalReader {
  at = 0;
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #strings: StringTable;
  /** Two words for each referable value: where it starts, and the number that it was found to stand for. */
  #referables: Int32Array;
  #referableCount = 0;
  readonly #interned: number[] = [];
  #isRereading = false;

  constructor(bytes: Buffer, strings: StringTable) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#strings = strings;
    this.#referables = new Int32Array(2 * (64 + (bytes.length >> 5)));
  }

  /** Whether the next value is a tuple or a list, or refers to one. */
  seesTuple(): boolean {
    const { at } = this;
    if (this.#bytes[at] !== REFERENCE) return isTuple(this.#bytes[at]);
    const target = this.#referables[this.#reference()];
    this.at = at;
    return isTuple(this.#bytes[target]);
  }

  /** Reads a container with `read`, wherever it is. */
  container(read: () => void): void {
    if (this.#bytes[this.at] === REFERENCE) this.#reread(this.#reference(), read);
    else read();
  }

  /** Like `container`, for a tuple that `read` turns into a number, 0 or more. It is read once, however often used. */
  sharedTuple(read: () => number): number {
    const start = this.at;
    let reference = this.#referableCount * 2;
    let meaning: number;
    if (this.#bytes[start] === REFERENCE) {
      reference = this.#reference();
      if (this.#referables[reference + 1] >= 0) return this.#referables[reference + 1];
      meaning = this.#reread(reference, read);
    } else {
      meaning = read();
      if (!(this.#bytes[start] & REFERABLE) || this.#isRereading) return meaning;
    }
    this.#referables[reference + 1] = meaning;
    return meaning;
  }

  /** Gives the number of items, which follow. */
  openTuple(): number {
    const start = this.at;
    const code = this.#code();
    if (code === SMALL_TUPLE) return this.#bytes[this.#take(1)];
    if (code === TUPLE || code === LIST) return this.#length();
    throw this.#unexpected('a tuple', start);
  }

  openDict(): void {
    if (this.#code() !== DICT) throw this.#unexpected('a dict', this.at - 1);
  }

  /** Whether a key and its value follow. If not, the dict is closed. */
  hasMoreKeys(): boolean {
    if (this.#bytes[this.at] !== END) return true;
    this.at++;
    return false;
  }

  /** Reads as many numbers as `into` holds. Most of a file is read here, so the usual codes take no call. */
  numbers(into: Float64Array): void {
    const bytes = this.#bytes;
    const view = this.#view;
    const lastStart = bytes.length - 9;
    let { at } = this;
    for (let i = 0; i < into.length; i++) {
      const code = at <= lastStart ? bytes[at] : END;
      if (code === FLOAT) {
        into[i] = view.getFloat64(at + 1, true);
        at += 9;
        continue;
      }
      const reference = code === REFERENCE ? view.getUint32(at + 1, true) : this.#referableCount;
      const target = reference < this.#referableCount ? this.#referables[reference * 2] : at;
      if (target < at ? bytes[target] === (INT32 | REFERABLE) : code === INT32) {
        into[i] = view.getInt32(target + 1, true);
        at += 5;
        continue;
      }
      this.at = at;
      into[i] = this.number();
      at = this.at;
    }
    this.at = at;
  }

  /** `None` and the booleans count as numbers. */
  number(): number {
    if (this.#bytes[this.at] === REFERENCE) return this.#reread(this.#reference(), this.#number);
    return this.#number();
  }

  /** Gives the string's number in the string table. */
  string(): number {
    const start = this.at;
    if (this.#bytes[start] === REFERENCE) {
      const meaning = this.#referables[this.#reference() + 1];
      if (meaning > STRING) throw this.#unexpected('a string', start);
      return STRING - meaning;
    }
    const code = this.#code();
    if (code === STRING_REFERENCE) return this.#interned[this.#index(this.#interned.length)];
    if (!isString(code)) throw this.#unexpected('a string', start);
    const length = code === SHORT_ASCII || code === SHORT_ASCII_INTERNED ? this.#bytes[this.#take(1)] : this.#length();
    const string = this.#strings.intern(this.#bytes, this.#take(length), length);
    if (this.#isRereading) return string;
    if (this.#bytes[start] & REFERABLE) this.#referables[this.#referableCount * 2 - 1] = STRING - string;
    if (code === INTERNED) this.#interned.push(string);
    return string;
  }

  #number(): number {
    const start = this.at;
    const code = this.#code();
    if (code === INT32) return this.#view.getInt32(this.#take(4), true);
    if (code === FLOAT) return this.#view.getFloat64(this.#take(8), true);
    return this.#rareNumber(code, start);
  }

  #rareNumber(code: number, start: number): number {
    switch (code) {
      case Code.NONE:
      case Code.FALSE:
        return 0;
      case Code.TRUE:
        return 1;
      case Code.INT64:
        return Number(this.#view.getBigInt64(this.#take(8), true));
      case Code.LONG: {
        const digits = this.#view.getInt32(this.#take(4), true);
        const first = this.#take(Math.abs(digits) * 2);
        let value = 0;
        for (let at = this.at - 2; at >= first; at -= 2) value = value * 2 ** 15 + this.#view.getUint16(at, true);
        if (value === Infinity) throw new DamagedError('an integer is too large', start);
        return digits < 0 ? -value : value;
      }
      case Code.FLOAT_AS_TEXT: {
        const text = this.#bytes.toString('latin1', this.#take(this.#bytes[this.#take(1)]), this.at);
        return Number(text.replace('inf', 'Infinity'));
      }
      default:
        throw this.#unexpected('a number', start);
    }
  }

  #code(): number {
    const start = this.#take(1);
    const code = this.#bytes[start];
    if (code & REFERABLE && !this.#isRereading) this.#remember(start);
    return code & TYPE;
  }

  #remember(start: number): void {
    const reference = this.#referableCount++ * 2;
    if (reference === this.#referables.length) {
      const larger = new Int32Array(reference * 4);
      larger.set(this.#referables);
      this.#referables = larger;
    }
    this.#referables[reference] = start;
    this.#referables[reference + 1] = UNKNOWN;
  }

  /** Gives the place of its target in `#referables`. */
  #reference(): number {
    this.at++;
    return this.#index(this.#referableCount) * 2;
  }

  #index(count: number): number {
    const index = this.#view.getUint32(this.#take(4), true);
    if (index >= count) throw new DamagedError('a reference points to nothing', this.at - 5);
    return index;
  }

  #reread<Value>(reference: number, read: (this: MarshalReader) => Value): Value {
    const { at } = this;
    const wasRereading = this.#isRereading;
    this.at = this.#referables[reference];
    this.#isRereading = true;
    const value = read.call(this);
    this.#isRereading = wasRereading;
    this.at = at;
    return value;
  }

  #length(): number {
    const length = this.#view.getUint32(this.#take(4), true);
    if (length <= this.#bytes.length - this.at) return length;
    throw new DamagedError(`it is truncated or damaged: a length of ${length} runs past its end`, this.at - 4);
  }

  /** Steps over `count` bytes, and gives their start. */
  #take(count: number): number {
    const start = this.at;
    if (count > this.#bytes.length - start)
      throw new DamagedError('it is truncated: the data ends', this.#bytes.length);
    this.at = start + count;
    return start;
  }

  #unexpected(expected: string, at: number): DamagedError {
    const nests = isTuple(this.#bytes[at]) || (this.#bytes[at] & TYPE) === DICT;
    const limit = nests ? ` (one that nests no deeper than ${MAX_NESTING} levels)` : '';
    return new DamagedError(`it is not a pstats table${limit}: expected ${expected}`, at);
  }
}

function isTuple(flaggedCode: number): boolean {
  const code = flaggedCode & TYPE;
  return code === SMALL_TUPLE || code === TUPLE || code === LIST;
}

function isString(code: number): boolean {
  return (
    code === SHORT_ASCII_INTERNED ||
    code === SHORT_ASCII ||
    code === UNICODE ||
    code === INTERNED ||
    code === BYTES ||
    code === ASCII ||
    code === ASCII_INTERNED
  );
}
