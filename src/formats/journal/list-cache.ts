const [QUOTE, BACKSLASH, COMMA, CLOSE] = Buffer.from('"\\,]');
/** Of JSON: some 50,000 functions, in some tens of megabytes. */
const MAX_CACHED_BYTES = 4e6;

interface Entry<Value> {
  readonly length: number;
  /** Its bytes, four at a time. The last four may overlap those before. */
  readonly words: readonly number[];
  readonly value: Value;
}

/**
 * Reads JSON lists whose entries are lists that end in a text, and parses each different entry once. Every chunk of a
 * long recording names much the same functions and files, and to know them by their bytes is several times faster.
 */
export class ListCache<Value> {
  /** By the hash of their bytes. Of two with one hash, the later stays. */
  readonly #entries = new Map<number, Entry<Value>>();
  readonly #parse: (json: string) => Value | undefined;
  #cachedBytes = 0;

  /** `parse` gives `undefined` for what is not one valid entry. */
  constructor(parse: (json: string) => Value | undefined) {
    this.#parse = parse;
  }

  /**
   * The entries from byte `start`, and the place of the list's closing bracket. Gives `undefined` for an empty list and
   * for one that it cannot cut into valid entries.
   */
  read(json: Buffer, start: number): { values: Value[]; end: number } | undefined {
    const view = new DataView(json.buffer, json.byteOffset, json.length);
    const values: Value[] = [];
    for (let from = start; ; ) {
      const end = entryEnd(json, view, from);
      const value = end === -1 ? undefined : this.#valueAt(json, view, from, end);
      if (value === undefined) return undefined;
      values.push(value);
      if (json[end] === CLOSE) return { values, end };
      if (json[end] !== COMMA) return undefined;
      from = end + 1;
    }
  }

  #valueAt(json: Buffer, view: DataView, from: number, end: number): Value | undefined {
    const hash = hashOf(view, from, end);
    const known = this.#entries.get(hash);
    if (known && isAt(known, view, from, end)) return known.value;

    const value = this.#parse(json.toString('utf8', from, end));
    if (value === undefined) return undefined;
    const words: number[] = [];
    for (let at = from; at < end; at += 4) words.push(view.getInt32(Math.min(at, end - 4), true));
    this.#cachedBytes += end - from;
    if (this.#cachedBytes > MAX_CACHED_BYTES) {
      this.#entries.clear();
      this.#cachedBytes = 0;
      return value;
    }
    this.#entries.set(hash, { length: end - from, words, value });
    return value;
  }
}

/** After the next `"]`, or -1. A text can mislead this, but what it then cuts out does not parse. */
function entryEnd(json: Buffer, view: DataView, from: number): number {
  for (let at = from + 3, last = json.length - 4; at <= last; at += 4) {
    // Four bytes at a time: each `]` becomes a zero, and only a zero gains its high bit when 1 is taken from it.
    const word = view.getInt32(at, true) ^ 0x5d5d5d5d;
    if (((word - 0x01010101) & ~word & 0x80808080) === 0) continue;
    for (let byte = at; byte < at + 4; byte++) {
      if (json[byte] === CLOSE && json[byte - 1] === QUOTE && json[byte - 2] !== BACKSLASH) return byte + 1;
    }
  }
  return -1;
}

/** Of 30 bits, which V8 keeps without an allocation. */
function hashOf(view: DataView, from: number, end: number): number {
  let hash = view.getInt32(end - 4, true);
  for (let at = from; at < end - 4; at += 4) hash = (Math.imul(hash, 0x9e3779b1) + view.getInt32(at, true)) | 0;
  return Math.imul(hash, 0x9e3779b1) >>> 2;
}

function isAt({ length, words }: Entry<unknown>, view: DataView, from: number, end: number): boolean {
  if (length !== end - from) return false;
  const last = words.length - 1;
  for (let word = 0; word < last; word++) if (words[word] !== view.getInt32(from + 4 * word, true)) return false;
  return words[last] === view.getInt32(end - 4, true);
}
