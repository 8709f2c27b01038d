import { formatWeight } from './display.js';
import type { FunctionId } from './functions.js';
import { heapMoments } from './heap-moments.js';
import type { FunctionIndex, Recording } from './recording.js';

/** What one function allocated itself, and was still alive. */
export interface HeapSite {
  readonly func: FunctionId;
  /** At each of the history's moments. */
  readonly bytes: readonly number[];
  /** From the middle moment to the last. A heap that was filled at the start has none. */
  readonly growth: number;
}

export interface HeapHistory {
  readonly timesMs: readonly number[];
  readonly totals: readonly number[];
  /** The moment from which growth is measured. */
  readonly middle: number;
  /** What one sample stands for, and so the step by which chance moves a figure. */
  readonly bytesPerSample: number;
  /** Those that grew most first, then those that were largest. */
  readonly sites: readonly HeapSite[];
}

const MAX_MOMENTS = 120;
/** A stray sample or two would look like a leak. */
const LEAST_SAMPLES_OF_GROWTH = 2.5;

/** The bytes alive over time, if there are two moments or more. A thread counts as it was last seen. */
export function heapHistory(recording: Recording): HeapHistory | undefined {
  const { functions, frames, stacks } = recording;
  if (recording.earlierHeap.stack.length === 0) return undefined;
  const tables = [recording.earlierHeap, recording.samples];
  const momentsOf = heapMoments(recording);
  const timesMs = spreadOver([...new Set(momentsOf.flat())], MAX_MOMENTS);
  const placesOf = momentsOf.map((moments) => placesOfMoments(moments, timesMs));

  const totals = timesMs.map(() => 0);
  const bytesOf = new Map<FunctionIndex, number[]>();
  let bytesPerSample = Infinity;
  for (const { thread, timeMs, stack, weight, count } of tables) {
    for (let row = 0; row < stack.length; row++) {
      // A sample of a large object stands for all of its bytes, so the smallest is the sampler's own step.
      if (weight[row] > 0) bytesPerSample = Math.min(bytesPerSample, weight[row] / Math.max(count[row], 1));
      const func = frames.func[stacks.frame[stack[row]]];
      for (const place of placesOf[thread[row]].get(timeMs[row]) ?? []) {
        const bytes = bytesOf.get(func) ?? timesMs.map(() => 0);
        bytesOf.set(func, bytes);
        bytes[place] += weight[row];
        totals[place] += weight[row];
      }
    }
  }

  const last = timesMs.length - 1;
  const middle = timesMs.findLastIndex((timeMs) => timeMs <= (timesMs[0] + timesMs[last]) / 2);
  const sites = [...bytesOf].map(([func, bytes]) => {
    return { func: functions[func], bytes, growth: bytes[last] - bytes[middle] };
  });
  sites.sort((a, b) => Math.max(b.growth, 0) - Math.max(a.growth, 0) || peakOf(b) - peakOf(a));
  return { timesMs, totals, middle, bytesPerSample, sites };
}

export function peakOf({ bytes }: HeapSite): number {
  return Math.max(...bytes);
}

export function formatGrowth(bytes: number): string {
  return (bytes > 0 ? '+' : bytes < 0 ? '-' : '') + formatWeight(Math.abs(bytes), 'bytes');
}

/** For a short list: those that grew, then the large ones. */
export function notableSites({ sites, totals, bytesPerSample }: HeapHistory, count: number): HeapSite[] {
  const peak = Math.max(...totals);
  const least = Math.max(peak / 500, LEAST_SAMPLES_OF_GROWTH * bytesPerSample);
  const others = sites
    .filter((site) => site.growth < least && peakOf(site) >= Math.max(peak / 100, least))
    .sort((a, b) => peakOf(b) - peakOf(a));
  return [...sites.filter(({ growth }) => growth >= least), ...others].slice(0, count);
}

/** At most `most` of the moments, in order, with the first and the last. */
export function spreadOver(momentsMs: readonly number[], most: number): number[] {
  const sorted = momentsMs.toSorted((a, b) => a - b);
  if (sorted.length <= most) return sorted;
  return Array.from({ length: most }, (_, at) => sorted[Math.round((at * (sorted.length - 1)) / (most - 1))]);
}

/** For each moment of a thread, the places in `timesMs` at which it is the thread's latest. */
function placesOfMoments(momentsMs: readonly number[], timesMs: readonly number[]): Map<number, number[]> {
  const places = new Map<number, number[]>();
  let passed = 0;
  for (const [place, timeMs] of timesMs.entries()) {
    while (momentsMs[passed] <= timeMs) passed++;
    if (passed > 0) places.set(momentsMs[passed - 1], [...(places.get(momentsMs[passed - 1]) ?? []), place]);
  }
  return places;
}
