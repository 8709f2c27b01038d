import { Histogram, percentileMs } from './histogram.js';
import { RecentRuns } from './recent-runs.js';
import { rates, type SavedSection, type SectionSnapshot } from './snapshot.js';

const BUFFERED_RUNS = 128;

export type Figures = Omit<SectionSnapshot, 'name' | 'within' | 'openCount' | 'openSeconds'>;

/** The figures of a section's ended runs, its own and merged ones. */
export class Tally {
  count = 0;
  readonly #waiting = new Float64Array(BUFFERED_RUNS);
  #waitingCount = 0;
  #oneIn = 1;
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

  /** Runs wait in a buffer: booking them together takes a fraction of the time that it takes between clock reads. */
  addTimed(ms: number): void {
    this.#waiting[this.#waitingCount++] = ms;
    if (this.#waitingCount === BUFFERED_RUNS) this.#book();
  }

  /** A run that stands for itself alone, though sampling may have begun since it started. */
  addUnsampled(ms: number): void {
    const oneIn = this.#oneIn;
    this.sampleOneIn(1);
    this.addTimed(ms);
    this.sampleOneIn(oneIn);
  }

  /** From now on, each timed run stands for this many. */
  sampleOneIn(runs: number): void {
    if (runs !== this.#oneIn) this.#book();
    this.#oneIn = runs;
  }

  /** Takes time out of the total, but not out of the percentiles. */
  discount(ms: number): void {
    this.#knownMs -= ms;
  }

  #book(): void {
    const count = this.#waitingCount;
    const oneIn = this.#oneIn;
    const histogram = this.#histogram;
    const recent = this.#recent;
    const waiting = this.#waiting;
    let sumMs = 0;
    for (let run = 0; run < count; run++) {
      let ms = waiting[run];
      // A clock that stepped back, or gave no number.
      if (!(ms > 0)) ms = 0;
      sumMs += ms;
      if (ms < this.#minMs) this.#minMs = ms;
      if (ms > this.#maxMs) this.#maxMs = ms;
      histogram.add(ms, oneIn);
      recent?.add(oneIn, ms * oneIn);
    }
    this.#waitingCount = 0;
    this.#timedCount += count;
    if (oneIn === 1) {
      this.#knownCount += count;
      this.#knownMs += sumMs;
    } else {
      this.#sampleCount += count;
      this.#sampleMs += sumMs;
    }
  }

  merge({ count, totalSeconds, timedCount = count, minMs, maxMs, histogram, recent }: SavedSection): void {
    this.#book();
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
    this.#book();
    const meanMs = this.#sampleCount > 0 ? this.#sampleMs / this.#sampleCount : this.#knownMs / (this.#knownCount || 1);
    return Math.max(0, this.#knownMs + (this.count - this.#knownCount) * meanMs);
  }

  figures(): Figures {
    this.#book();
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
