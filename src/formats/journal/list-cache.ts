const [QUOTE, BACKSLASH, COMMA, CLOSE] = Buffer.from('"\\,]');
/** With both, the cache stays within some tens of megabytes. */
const MAX_ENTRIES = 50_000;
const MAX_ENTRY_BYTES = 1000;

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
      const end = entryEnd(json, from);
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
    if (this.#entries.size === MAX_ENTRIES) this.#entries.clear();
    this.#entries.set(hash, { length: end - from, words, value });
    return value;
  }
}

/** After the next `"]`, or -1. A text can mislead this, but what it then cuts out does not parse. */
function entryEnd(json: Buffer, from: number): number {
  const limit = Math.min(json.length, from + MAX_ENTRY_BYTES);
  for (let at = from + 3; at < limit; at++) {
    if (json[at] === CLOSE && json[at - 1] === QUOTE && json[at - 2] !== BACKSLASH) return at + 1;
  }
  return -1;
}

/** Of 30 bits, which V8 keeps without an allocation. */
function hashOf(view: DataView, from: number, end: number): number {
  let hash = view.getInt32(end - 4, true);
  for (let at = from; at < end - 4; at += 4)
    hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at, true), 0x9e3779b1);
  return hash >>> 2;
}

function isAt({ length, words }: Entry<unknown>, view: DataView, from: number, end: number): boolean {
  if (length !== end - from) return false;
  const last = words.length - 1;
  for (let word = 0; word < last; word++) if (words[word] !== view.getInt32(from + 4 * word, true)) return false;
  return words[last] === view.getInt32(end - 4, true);
}
