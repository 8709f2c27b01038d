import type { Recording, Thread } from '../model/recording.js';
import { type Label, selectLabels } from '../model/select-labels.js';
import { spanOf } from '../model/span.js';
import { countsCalls, type FunctionStats, type StatsTable, statsTable } from '../model/stats-table.js';
import { selectThreads, selectTime } from '../model/transforms.js';

/** Milliseconds from the start of the recording. */
export type Range = readonly [fromMs: number, toMs: number];

/** The part of the recording that the pickers and the time range leave. Every view shows this. */
export class Excerpt {
  readonly recording: Recording;
  /** The same threads and time, before a label was picked. */
  readonly withAllLabels: Recording;
  /** Whether calls were counted. */
  readonly counted: boolean;
  #table: StatsTable | undefined;
  #rows: ReadonlyMap<unknown, FunctionStats> | undefined;

  constructor(recording: Recording, label?: Label) {
    this.withAllLabels = recording;
    this.recording = withLabel(recording, label);
    this.counted = this.recording.threads.some(countsCalls);
  }

  /** Worked out when first needed, which is after the flame graph is drawn. */
  get table(): StatsTable {
    this.#table ??= statsTable(this.recording);
    return this.#table;
  }

  rowOf(func: number | undefined): FunctionStats | undefined {
    if (func === undefined) return undefined;
    this.#rows ??= new Map(this.table.rows.map((row) => [row.func, row]));
    return this.#rows.get(this.recording.functions[func]);
  }
}

/** A scope is `t` and a thread's index, or `p` and the index of any thread of a process. */
export function threadsInScope(threads: readonly Thread[], scope: string): readonly Thread[] {
  const [, kind, index] = /^([pt])(\d+)$/.exec(scope) ?? [];
  const named: Thread | undefined = threads[Number(index)];
  if (named === undefined) return threads;
  return kind === 't' ? [named] : threads.filter(({ process }) => process.id === named.process.id);
}

export function inScope(recording: Recording, scope: string): Recording {
  const ids = new Set(threadsInScope(recording.threads, scope).map(({ id }) => id));
  return ids.size === recording.threads.length ? recording : selectThreads(recording, ({ id }) => ids.has(id));
}

export function withLabel(recording: Recording, label: Label | undefined): Recording {
  return label ? selectLabels(recording, [label]) : recording;
}

export function inRange(scoped: Recording, whole: Recording, range: Range | undefined): Recording {
  if (range === undefined) return scoped;
  const { startMs, endMs } = spanOf(whole.threads);
  // What was written at the very end belongs to a range that reaches the end.
  const untilMs = range[1] >= roundMs(endMs - startMs) ? Number.POSITIVE_INFINITY : startMs + range[1];
  return selectTime(scoped, startMs + range[0], untilMs);
}

export function parseRange(text: string): Range | undefined {
  const [fromMs, toMs] = text.split('-').map(Number);
  return fromMs < toMs ? [fromMs, toMs] : undefined;
}

export function rangeAsText(range: Range): string {
  return range.map(roundMs).join('-');
}

function roundMs(ms: number): number {
  return Number(ms.toFixed(3));
}
