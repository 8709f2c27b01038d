// A duration's bucket is the exponent and the first five mantissa bits of its float: 32 buckets to each doubling,
// so the middle of a bucket is within 1/64 of all that it holds. Saved snapshots depend on this numbering.
const DROPPED_BITS = 23 - 5;
const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);

function leadingBits(ms: number): number {
  float[0] = ms;
  return bits[0] >> DROPPED_BITS;
}

/** From about a nanosecond to about three days. */
const FIRST = leadingBits(2 ** -20);
export const BUCKET_COUNT = leadingBits(2 ** 28) - FIRST;

function middleMs(bucket: number): number {
  if (bucket === 0) return 0;
  bits[0] = ((bucket + FIRST) << DROPPED_BITS) | (1 << (DROPPED_BITS - 1));
  return float[0];
}

/** The buckets that are not empty, and the number of runs in each. */
export interface HistogramData {
  readonly buckets: readonly number[];
  readonly counts: readonly number[];
}

export class Histogram {
  readonly #counts = new Float64Array(BUCKET_COUNT);

  add(ms: number, runs: number): void {
    const bucket = leadingBits(ms) - FIRST;
    this.#counts[bucket < 0 ? 0 : Math.min(bucket, BUCKET_COUNT - 1)] += runs;
  }

  merge({ buckets, counts }: HistogramData): void {
    for (const [index, bucket] of buckets.entries()) this.#counts[bucket] += counts[index];
  }

  data(): HistogramData {
    const buckets: number[] = [];
    for (let bucket = 0; bucket < BUCKET_COUNT; bucket++) if (this.#counts[bucket] > 0) buckets.push(bucket);
    return { buckets, counts: buckets.map((bucket) => this.#counts[bucket]) };
  }
}

/** The duration that `percent` of the runs do not exceed, or 0 if there are none. */
export function percentileMs({ buckets, counts }: HistogramData, percent: number): number {
  const rank = (counts.reduce((sum, count) => sum + count, 0) * percent) / 100;
  let seen = 0;
  for (const [index, count] of counts.entries()) {
    seen += count;
    if (seen >= rank) return middleMs(buckets[index]);
  }
  return 0;
}
