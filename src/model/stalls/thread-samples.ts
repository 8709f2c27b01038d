import { kindOf } from '../functions.js';
import type { LabelsIndex, Recording, StackIndex } from '../recording.js';

export interface Interval {
  readonly startMs: number;
  readonly endMs: number;
}

/** A row of samples, as the stretch of time in which its stack ran. */
export interface Span extends Interval {
  readonly stack: StackIndex;
  readonly labels: LabelsIndex;
  readonly isIdle: boolean;
}

/** For each thread that is `wanted`, its samples in order of time, without those of `<await>`. */
export function spansByThread(recording: Recording, wanted: readonly boolean[]): Span[][] {
  const { functions, frames, stacks, samples, threads } = recording;
  const kinds = functions.map(kindOf);
  const kindOfRow = (row: number): string => kinds[frames.func[stacks.frame[samples.stack[row]]]];
  const rowsOf: number[][] = threads.map(() => []);
  for (let row = 0; row < samples.stack.length; row++) {
    if (wanted[samples.thread[row]] && kindOfRow(row) !== 'await') rowsOf[samples.thread[row]].push(row);
  }
  return rowsOf.map((rows, thread) => {
    const { clock, intervalMs = 0 } = threads[thread].measurement;
    rows.sort((a, b) => samples.timeMs[a] - samples.timeMs[b]);
    return rows.map((row, at) => {
      const startMs = samples.timeMs[row];
      let lengthMs = samples.weight[row] * 1000;
      // CPU time leaves out the time for which a call was blocked, so there a row lasts until the next one,
      // unless a sample of idle time is missing between them.
      if (clock === 'cpu') {
        const expectedMs = samples.count[row] * intervalMs;
        const untilNextMs = samples.timeMs[rows[at + 1]] - startMs;
        lengthMs = untilNextMs < expectedMs + intervalMs / 2 ? untilNextMs : Math.max(lengthMs, expectedMs);
      }
      const [stack, labels] = [samples.stack[row], samples.labels[row]];
      return { startMs, endMs: startMs + lengthMs, stack, labels, isIdle: kindOfRow(row) === 'idle' };
    });
  });
}

/** The parts of the spans, which are in order, that lie in the interval. */
export function spansWithin(spans: readonly Span[], { startMs, endMs }: Interval): Span[] {
  let [first, past] = [0, spans.length];
  while (first < past) {
    const middle = (first + past) >>> 1;
    if (spans[middle].endMs <= startMs) first = middle + 1;
    else past = middle;
  }
  const within: Span[] = [];
  for (let at = first; at < spans.length && spans[at].startMs < endMs; at++) {
    const part = { startMs: Math.max(spans[at].startMs, startMs), endMs: Math.min(spans[at].endMs, endMs) };
    if (part.endMs > part.startMs) within.push({ ...spans[at], ...part });
  }
  return within;
}

/** Joins the intervals that overlap. Those that only touch stay apart. */
export function withoutOverlaps(intervals: readonly Interval[]): Interval[] {
  const joined: Interval[] = [];
  for (const { startMs, endMs } of intervals.toSorted((a, b) => a.startMs - b.startMs)) {
    const last = joined.at(-1);
    if (last && startMs < last.endMs) joined[joined.length - 1] = { ...last, endMs: Math.max(last.endMs, endMs) };
    else joined.push({ startMs, endMs });
  }
  return joined;
}
