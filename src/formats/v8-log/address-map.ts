import { type Budget, BYTES_PER } from '../limits.js';

const MAX_PAGES_OF_RANGE = 2 ** 14;

interface Range<Value> {
  readonly start: number;
  readonly end: number;
  readonly value: Value;
}

/** What lies at each address. V8 does not log that code is freed, so new code drops whatever it overlaps. */
export class AddressMap<Value> {
  /** Each range is listed, in the order of addresses, under every page that it touches. */
  readonly #pages = new Map<number, Range<Value>[]>();
  readonly #budget: Budget;
  readonly #pageBytes: number;

  /** A page should hold few ranges, and a range few pages. */
  constructor(pageBytes: number, budget: Budget) {
    this.#pageBytes = pageBytes;
    this.#budget = budget;
  }

  at(address: number): Value | undefined {
    return this.#rangeAt(address)?.value;
  }

  /** False if the size cannot be true. */
  add(start: number, size: number, value: Value): boolean {
    const pages = Math.ceil(size / this.#pageBytes);
    if (pages <= 0 || pages > MAX_PAGES_OF_RANGE) return size === 0;
    const added = { start, end: start + size, value };
    this.#budget.spend(BYTES_PER.row * pages);
    for (const page of this.#pagesOf(added)) {
      const ranges = this.#pages.get(page) ?? [];
      const at = firstEndingAfter(ranges, start);
      while (at < ranges.length && ranges[at].start < added.end) this.#remove(ranges[at]);
      ranges.splice(at, 0, added);
      this.#pages.set(page, ranges);
    }
    return true;
  }

  move(from: number, to: number): void {
    const range = this.#rangeAt(from);
    if (range?.start !== from) return;
    this.#remove(range);
    this.add(to, range.end - range.start, range.value);
  }

  #rangeAt(address: number): Range<Value> | undefined {
    const ranges = this.#pages.get(Math.floor(address / this.#pageBytes));
    const range = ranges?.[firstEndingAfter(ranges, address)];
    return range && range.start <= address ? range : undefined;
  }

  #remove(range: Range<Value>): void {
    for (const page of this.#pagesOf(range)) {
      const ranges = this.#pages.get(page);
      ranges?.splice(firstEndingAfter(ranges, range.start), 1);
    }
  }

  *#pagesOf({ start, end }: Range<Value>): Generator<number> {
    for (let page = Math.floor(start / this.#pageBytes); page * this.#pageBytes < end; page++) yield page;
  }
}

function firstEndingAfter(ranges: readonly Range<unknown>[], address: number): number {
  let low = 0;
  for (let high = ranges.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (ranges[middle].end > address) high = middle;
    else low = middle + 1;
  }
  return low;
}
