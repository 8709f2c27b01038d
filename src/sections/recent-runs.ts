const MARKS = 64;

/**
 * A sliding window over up to the last `size` runs, in fixed memory: it keeps running sums, and a ring of marks of
 * what they were. So the window's far end moves in steps of a 64th of its size.
 */
export class RecentRuns {
  readonly #size: number;
  readonly #step: number;
  readonly #runsAtMark = new Float64Array(MARKS);
  readonly #msAtMark = new Float64Array(MARKS);
  #newest = 0;
  #runs = 0;
  #ms = 0;

  constructor(size: number) {
    this.#size = size;
    this.#step = Math.ceil(size / MARKS);
  }

  add(runs: number, ms: number): void {
    if (this.#runs - this.#runsAtMark[this.#newest] >= this.#step) {
      this.#newest = (this.#newest + 1) % MARKS;
      this.#runsAtMark[this.#newest] = this.#runs;
      this.#msAtMark[this.#newest] = this.#ms;
    }
    this.#runs += runs;
    this.#ms += ms;
  }

  read(): { runs: number; ms: number } {
    let oldest = this.#newest;
    for (const [mark, runs] of this.#runsAtMark.entries()) {
      if (runs < this.#runsAtMark[oldest] && this.#runs - runs <= this.#size) oldest = mark;
    }
    const runs = this.#runs - this.#runsAtMark[oldest];
    // One sampled run, or one merged snapshot, can stand for more runs than the window holds.
    const part = Math.min(1, this.#size / runs);
    return { runs: Math.min(runs, this.#size), ms: (this.#ms - this.#msAtMark[oldest]) * part };
  }
}
