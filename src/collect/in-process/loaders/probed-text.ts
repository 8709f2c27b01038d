import { countBefore, Lines, type Position } from '../../symbols/positions.js';

/** A text with probes in it, and the way back to the text without. Probes add no lines but at the very end. */
export class ProbedText {
  readonly code: string;
  /** Pairs, in order: an offset in the original text, and the length inserted there. */
  readonly #insertions: Uint32Array;
  /** Where each insertion begins in `code`. */
  #starts: Uint32Array | undefined;
  #lines: Lines | undefined;

  constructor(code: string, insertions: Uint32Array) {
    this.code = code;
    this.#insertions = insertions;
  }

  /** A range of `code`, without its probes. */
  original(from = 0, to = this.code.length): string {
    const starts = this.#insertionStarts();
    let text = '';
    let next = from;
    for (let index = Math.max(0, this.#countUpTo(from) - 1); starts[index] < to; index++) {
      if (starts[index] > next) text += this.code.slice(next, starts[index]);
      next = Math.max(next, starts[index] + this.#insertions[2 * index + 1]);
    }
    return text + this.code.slice(next, Math.max(next, to));
  }

  /** How far probes have pushed a position of `code` along its line. */
  shiftAt({ line, column }: Position): number {
    const lineStart = this.#lineTable().startOf(line);
    if (lineStart === undefined) return 0;
    return column - (this.#originalOffset(lineStart + column) - this.#originalOffset(lineStart));
  }

  /** A line of `code`, as it is and as it was written. */
  line(line: number): { probed: string; original: string } {
    const lines = this.#lineTable();
    const start = lines.startOf(line) ?? this.code.length;
    const probed = this.code.slice(start, lines.startOf(line + 1)).replace(/\r?\n$/, '');
    return { probed, original: this.original(start, start + probed.length) };
  }

  /** A position within a probe goes to where the probe was put. */
  #originalOffset(offset: number): number {
    const index = this.#countUpTo(offset) - 1;
    if (index < 0) return offset;
    const end = this.#insertionStarts()[index] + this.#insertions[2 * index + 1];
    return this.#insertions[2 * index] + Math.max(0, offset - end);
  }

  #countUpTo(offset: number): number {
    const starts = this.#insertionStarts();
    return countBefore(starts.length, (index) => starts[index] <= offset);
  }

  #insertionStarts(): Uint32Array {
    if (this.#starts) return this.#starts;
    const starts = new Uint32Array(this.#insertions.length / 2);
    for (let index = 0, inserted = 0; index < starts.length; index++) {
      starts[index] = this.#insertions[2 * index] + inserted;
      inserted += this.#insertions[2 * index + 1];
    }
    this.#starts = starts;
    return starts;
  }

  #lineTable(): Lines {
    this.#lines ??= new Lines(this.code);
    return this.#lines;
  }
}
