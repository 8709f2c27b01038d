import { Histogram, percentileMs } from './histogram.js';
import { RecentRuns } from './recent-runs.js';
import { rates, type SavedSection, type SectionSnapshot } from './snapshot.js';

export type Figures = Omit<SectionSnapshot, 'name' | 'within' | 'openCount' | 'openSeconds'>;

/** The figures of a section's ended runs, its own and merged ones. */
export class Tally {
  count = 0;
  #timedCount = 0;
  // Runs whose time is known count as they are. The mean of the random sample stands for all the others.
  #knownCount = 0;
  #knownMs = 0;
  #sampleCount = 0;
  #sampleMs = 0;
  #minMs = Infinity;
  #maxMs = 0;
  readonly #histogram = new Histogram();
  readonly #recent: RecentRuns | undefined;

  constructor(recentRuns: number) {
    this.#recent = recentRuns > 0 ? new RecentRuns(recentRuns) : undefined;
  }

  /** A run that was timed with a chance of 1 in `oneIn`. `bookedMs` leaves out its time before a reset. */
  addTimed(ms: number, bookedMs: number, oneIn: number): void {
    this.#timedCount++;
    if (oneIn === 1) {
      this.#knownCount++;
      this.#knownMs += bookedMs;
    } else {
      this.#sampleCount++;
      this.#sampleMs += bookedMs;
    }
    if (ms < this.#minMs) this.#minMs = ms;
    if (ms > this.#maxMs) this.#maxMs = ms;
    this.#histogram.add(ms, oneIn);
    this.#recent?.add(oneIn, ms * oneIn);
  }

  merge({ count, totalSeconds, timedCount = count, minMs, maxMs, histogram, recent }: SavedSection): void {
    this.count += count;
    this.#timedCount += timedCount;
    this.#knownCount += count;
    this.#knownMs += totalSeconds * 1000;
    if (recent) this.#recent?.add(recent.count, recent.totalSeconds * 1000);
    if (!histogram?.buckets.length) return;
    this.#histogram.merge(histogram);
    this.#minMs = Math.min(this.#minMs, minMs ?? 0);
    this.#maxMs = Math.max(this.#maxMs, maxMs ?? percentileMs(histogram, 100));
  }

  totalMs(): number {
    const meanMs = this.#sampleCount > 0 ? this.#sampleMs / this.#sampleCount : this.#knownMs / (this.#knownCount || 1);
    return this.#knownMs + (this.count - this.#knownCount) * meanMs;
  }

  figures(): Figures {
    const histogram = this.#histogram.data();
    const maxMs = this.#maxMs;
    const minMs = Math.min(this.#minMs, maxMs);
    const percentile = (percent: number): number => Math.max(minMs, Math.min(percentileMs(histogram, percent), maxMs));
    const recent = this.#recent?.read();
    return {
      ...rates(this.count, this.totalMs()),
      estimated: this.#timedCount < this.count,
      timedCount: this.#timedCount,
      minMs,
      p50Ms: percentile(50),
      p99Ms: percentile(99),
      maxMs,
      ...(recent && recent.runs > 0 && { recent: rates(recent.runs, recent.ms) }),
      histogram,
    };
  }
}
