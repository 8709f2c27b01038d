import {
  INNERMOST_WAITS,
  OUTERMOST_WAITS,
  RECURSIVE_WAITS,
  SPAN_STEP,
  WAITS_BEGUN,
  type WaitMemory,
} from './memory.js';

/** The seconds that a cell has gained since it was last read, in waits that have ended or not. */
export interface WaitGain {
  readonly cell: number;
  /** The part that no call under the `await` explains. */
  readonly innermost: number;
  /** All of it, with recursion counted once. */
  readonly outermost: number;
  /** The rest, in which the function was waiting further down too. */
  readonly recursive: number;
  /** Not seconds: how many waits began. */
  readonly count: number;
}

/** A cell whose thread was put aside in the middle of changing it is left for the next reading. */
const MAX_ATTEMPTS = 100;

/** Reads the time that a thread's async functions have spent at their awaits. */
export class WaitReader {
  readonly #memory: WaitMemory;
  readonly #clock: () => number;
  /** The highest figures so far, by their place in `spans`. */
  readonly #seen = new Map<number, number>();

  constructor(memory: WaitMemory, clock: () => number) {
    this.#memory = memory;
    this.#clock = clock;
  }

  take(cellCount: number): WaitGain[] {
    const gains: WaitGain[] = [];
    for (let cell = 0; cell < Math.min(cellCount, this.#memory.versions.length); cell++) {
      const gain = this.#takeCell(cell);
      if (gain && gain.innermost + gain.outermost + gain.recursive + gain.count > 0) gains.push(gain);
    }
    return gains;
  }

  #takeCell(cell: number): WaitGain | undefined {
    const { spans, versions, secondsPerTick } = this.#memory;
    const start = SPAN_STEP * cell;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const version = Atomics.load(versions, cell);
      const figures = spans.slice(start, start + SPAN_STEP);
      const now = figures[OUTERMOST_WAITS + 1] + figures[RECURSIVE_WAITS + 1] > 0 ? this.#clock() : 0;
      if (version % 2 !== 0 || Atomics.load(versions, cell) !== version) continue;

      const seconds = (kind: number): number =>
        this.#gain(start + kind, figures[kind] + figures[kind + 1] * now) * secondsPerTick;
      return {
        cell,
        innermost: seconds(INNERMOST_WAITS),
        outermost: seconds(OUTERMOST_WAITS),
        recursive: seconds(RECURSIVE_WAITS),
        count: this.#gain(start + WAITS_BEGUN, figures[WAITS_BEGUN]),
      };
    }
    return undefined;
  }

  #gain(at: number, figure: number): number {
    const before = this.#seen.get(at) ?? 0;
    if (figure <= before) return 0;
    this.#seen.set(at, figure);
    return figure - before;
  }
}
