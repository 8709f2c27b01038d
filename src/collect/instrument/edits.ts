/** Text to insert into a source, given in order of offset. */
export class Edits {
  readonly #offsets: number[] = [];
  readonly #texts: string[] = [];

  /** Returns a handle for `fill`, so that a place can be held before its text is known. */
  insert(offset: number, text = ''): number {
    this.#offsets.push(offset);
    return this.#texts.push(text) - 1;
  }

  fill(handle: number, text: string): void {
    this.#texts[handle] = text;
  }

  get lastOffset(): number {
    return this.#offsets[this.#offsets.length - 1];
  }

  apply(source: string): { code: string; insertions: Uint32Array } {
    const insertions = new Uint32Array(2 * this.#offsets.length);
    let length = 0;
    let code = '';
    let copied = 0;
    this.#texts.forEach((text, index) => {
      if (text === '') return;
      const offset = this.#offsets[index];
      if (offset < copied) throw new Error(`a probe at offset ${offset} is out of order`);
      if (offset > copied || length === 0) length += 2;
      insertions[length - 2] = offset;
      insertions[length - 1] += text.length;
      code += source.slice(copied, offset) + text;
      copied = offset;
    });
    return { code: code + source.slice(copied), insertions: insertions.slice(0, length) };
  }
}
