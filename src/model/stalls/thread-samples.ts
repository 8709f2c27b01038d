import { type FunctionKind, kindOf } from '../functions.js';
import type { LabelsIndex, Measurement, Recording, SampleTable, StackIndex } from '../recording.js';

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

/** One thread's samples in order of time, without those of `<await>`. A span is made when it is asked for. */
export class ThreadSamples {
  readonly length: number;
  readonly #samples: SampleTable;
  readonly #rows: Int32Array;
  readonly #measurement: Measurement;
  readonly #kindOfStack: readonly FunctionKind[];

  /** For each thread that is `wanted`. */
  static of(recording: Recording, wanted: readonly boolean[]): ThreadSamples[] {
    const { functions, frames, stacks, samples, threads } = recording;
    const kinds = functions.map(kindOf);
    const kindOfStack = stacks.frame.map((frame) => kinds[frames.func[frame]]);
    const isWanted = (row: number): boolean =>
      wanted[samples.thread[row]] && kindOfStack[samples.stack[row]] !== 'await';
    // Counted first, so that the millions of rows of a long recording need no array that grows.
    const counts = new Int32Array(threads.length);
    for (let row = 0; row < samples.stack.length; row++) if (isWanted(row)) counts[samples.thread[row]]++;
    const rowsOf = Array.from(counts, (count) => new Int32Array(count));
    for (let row = samples.stack.length - 1; row >= 0; row--) {
      if (isWanted(row)) rowsOf[samples.thread[row]][--counts[samples.thread[row]]] = row;
    }
    return rowsOf.map((rows, thread) => new ThreadSamples(samples, rows, threads[thread].measurement, kindOfStack));
  }

  private constructor(
    samples: SampleTable,
    rows: Int32Array,
    measurement: Measurement,
    kindOfStack: readonly FunctionKind[],
  ) {
    this.length = rows.length;
    this.#samples = samples;
    this.#rows = inOrderOfTime(rows, samples);
    this.#measurement = measurement;
    this.#kindOfStack = kindOfStack;
  }

  stackAt(index: number): StackIndex {
    return this.#samples.stack[this.#rows[index]];
  }

  at(index: number): Span {
    const samples = this.#samples;
    const row = this.#rows[index];
    const { clock, intervalMs = 0 } = this.#measurement;
    const startMs = samples.timeMs[row];
    let lengthMs = samples.weight[row] * 1000;
    // CPU time leaves out the time for which a call was blocked, so there a row lasts until the next one, unless a
    // sample of idle time is missing between them.
    if (clock === 'cpu' && index + 1 < this.length) {
      const expectedMs = samples.count[row] * intervalMs;
      const untilNextMs = samples.timeMs[this.#rows[index + 1]] - startMs;
      lengthMs = untilNextMs < expectedMs + intervalMs / 2 ? untilNextMs : Math.max(lengthMs, expectedMs);
    }
    const stack = samples.stack[row];
    const isIdle = this.#kindOfStack[stack] === 'idle';
    return { startMs, endMs: startMs + lengthMs, stack, labels: samples.labels[row], isIdle };
  }

  /** The parts of the spans that lie in the interval, and are not idle. */
  busyWithin({ startMs, endMs }: Interval): Span[] {
    let [first, past] = [0, this.length];
    while (first < past) {
      const middle = (first + past) >>> 1;
      if (this.at(middle).endMs <= startMs) first = middle + 1;
      else past = middle;
    }
    const within: Span[] = [];
    for (let index = first; index < this.length; index++) {
      const span = this.at(index);
      if (span.startMs >= endMs) break;
      const part = { ...span, startMs: Math.max(span.startMs, startMs), endMs: Math.min(span.endMs, endMs) };
      if (part.endMs > part.startMs && !part.isIdle) within.push(part);
    }
    return within;
  }
}

function inOrderOfTime(rows: Int32Array, { timeMs }: SampleTable): Int32Array {
  for (let at = 1; at < rows.length; at++) {
    if (timeMs[rows[at]] < timeMs[rows[at - 1]]) return rows.sort((a, b) => timeMs[a] - timeMs[b]);
  }
  return rows;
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
