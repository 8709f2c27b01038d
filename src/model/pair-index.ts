/** Numbers pairs of 32-bit integers 0, 1, 2... in the order first seen. Several times faster than a Map. */
export class PairIndex {
  size = 0;
  /** Open addressing, three words a slot: both halves of the pair, then its number plus one. */
  #slots = new Int32Array(3 * 64);
  #mask = 63;

  /** The pair's number. It equals the former `size` if the pair is new. */
  intern(a: number, b: number): number {
    const slots = this.#slots;
    const at = this.#find(a, b);
    if (slots[at + 2] !== 0) return slots[at + 2] - 1;
    slots[at] = a;
    slots[at + 1] = b;
    slots[at + 2] = ++this.size;
    if (this.size * 2 > this.#mask) this.#grow();
    return this.size - 1;
  }

  #find(a: number, b: number): number {
    const slots = this.#slots;
    const hash = Math.imul(a, 0x9e3779b1) ^ Math.imul(b, 0x85ebca6b);
    for (let slot = hash ^ (hash >>> 15); ; slot++) {
      const at = (slot & this.#mask) * 3;
      if (slots[at + 2] === 0 || (slots[at] === a && slots[at + 1] === b)) return at;
    }
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * 2);
    this.#slots = slots;
    this.#mask = this.#mask * 2 + 1;
    for (let from = 0; from < old.length; from += 3) {
      if (old[from + 2] === 0) continue;
      const at = this.#find(old[from], old[from + 1]);
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
      slots[at + 2] = old[from + 2];
    }
  }
}
