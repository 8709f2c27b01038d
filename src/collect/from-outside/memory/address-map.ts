const FIRST_CAPACITY = 256;

/**
 * A table by address, with open addressing. A `Map` must box a number as large as an address to look it up, and each of
 * its lookups misses the processor's cache several times, since the sampler sleeps between polls.
 */
export class AddressMap<Value> {
  size = 0;
  /** 0 marks a free slot. */
  #addresses = new Float64Array(FIRST_CAPACITY);
  #values: (Value | undefined)[] = new Array(FIRST_CAPACITY).fill(undefined);

  get(address: number): Value | undefined {
    return this.#values[this.#slotOf(address)];
  }

  set(address: number, value: Value): void {
    if (!(address > 0)) return;
    const slot = this.#slotOf(address);
    if (this.#addresses[slot] === 0) this.size++;
    this.#addresses[slot] = address;
    this.#values[slot] = value;
    if (2 * this.size > this.#addresses.length) this.#grow();
  }

  clear(): void {
    this.size = 0;
    this.#addresses.fill(0);
    this.#values.fill(undefined);
  }

  #slotOf(address: number): number {
    const addresses = this.#addresses;
    const mask = addresses.length - 1;
    const hash = Math.imul(address, 0x9e3779b1);
    let slot = (hash ^ (hash >>> 16)) & mask;
    while (addresses[slot] !== address && addresses[slot] !== 0) slot = (slot + 1) & mask;
    return slot;
  }

  #grow(): void {
    const addresses = this.#addresses;
    const values = this.#values;
    this.#addresses = new Float64Array(2 * addresses.length);
    this.#values = new Array(2 * addresses.length).fill(undefined);
    for (let from = 0; from < addresses.length; from++) {
      if (addresses[from] === 0) continue;
      const slot = this.#slotOf(addresses[from]);
      this.#addresses[slot] = addresses[from];
      this.#values[slot] = values[from];
    }
  }
}
