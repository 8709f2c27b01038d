const KEY_MASK = 0x3fffffff;

/** A cache by address. It hashes only the low bits, since V8 must box a number as large as an address to look it up. */
export class AddressMap<Value> {
  readonly #entries = new Map<number, { readonly address: number; readonly value: Value }>();

  get size(): number {
    return this.#entries.size;
  }

  get(address: number): Value | undefined {
    const entry = this.#entries.get(address & KEY_MASK);
    return entry?.address === address ? entry.value : undefined;
  }

  set(address: number, value: Value): void {
    this.#entries.set(address & KEY_MASK, { address, value });
  }

  clear(): void {
    this.#entries.clear();
  }
}
