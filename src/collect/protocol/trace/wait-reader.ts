import { ALL_WAITS, INNERMOST_WAITS, SPAN_STEP, type WaitMemory } from './memory.js';

/** The seconds that a chain has waited since it was last read, in waits that have ended or not. */
export interface WaitGain {
  readonly chain: number;
  /** The part that no call under the `await` explains. */
  readonly innermost: number;
  /** All of it, with recursion counted once. */
  readonly all: number;
}

/** A chain whose thread was put aside in the middle of changing it is left for the next reading. */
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

  take(chainCount: number): WaitGain[] {
    const gains: WaitGain[] = [];
    for (let chain = 1; chain < Math.min(chainCount, this.#memory.versions.length); chain++) {
      const gain = this.#takeChain(chain);
      if (gain && (gain.innermost > 0 || gain.all > 0)) gains.push(gain);
    }
    return gains;
  }

  #takeChain(chain: number): WaitGain | undefined {
    const { spans, versions, secondsPerTick } = this.#memory;
    const start = SPAN_STEP * chain;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const version = Atomics.load(versions, chain);
      const figures = spans.slice(start, start + SPAN_STEP);
      const now = figures[INNERMOST_WAITS + 1] + figures[ALL_WAITS + 1] > 0 ? this.#clock() : 0;
      if (version % 2 !== 0 || Atomics.load(versions, chain) !== version) continue;

      const gainOf = (kind: number): number => {
        const ticks = figures[kind] + figures[kind + 1] * now;
        const before = this.#seen.get(start + kind) ?? 0;
        if (ticks <= before) return 0;
        this.#seen.set(start + kind, ticks);
        return (ticks - before) * secondsPerTick;
      };
      return { chain, innermost: gainOf(INNERMOST_WAITS), all: gainOf(ALL_WAITS) };
    }
    return undefined;
  }
}
