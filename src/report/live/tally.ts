import { type FunctionId, GC, keyOf } from '../../model/functions.js';
import { isHeapThread } from '../../model/heap-moments.js';
import type { Recording, Thread, Unit } from '../../model/recording.js';
import {
  countsBesideSamples,
  countsCalls,
  type EdgeStats,
  type Figures,
  type StatsTable,
  statsTable,
} from '../../model/stats-table.js';

export const TREND_SECONDS = 8;

/** A function's running sums, or those of one of its callers or callees. */
export interface Sums {
  readonly func: FunctionId;
  self: number;
  total: number;
  calls: number;
}

export interface Row extends Sums {
  readonly callers: Map<string, Sums>;
  readonly callees: Map<string, Sums>;
  /** Self weight by second since the epoch, for the last few seconds in which it ran. */
  readonly recent: Map<number, number>;
}

/** Running sums over slices of a recording. Memory follows the number of functions, not the time watched. */
export class Tally {
  readonly rows = new Map<string, Row>();
  unit: Unit = 'seconds';
  busy = 0;
  idle = 0;
  calls = 0;
  /** Whether some thread's calls are counted beside samples, and whether some thread's are not counted at all. */
  isBesideSamples = false;
  lacksCounts = false;
  #samples = 0;
  #coveredMs = 0;
  #latestMs = 0;
  /** By thread id. The next moment of a heap takes the place of the last. */
  readonly #lastHeaps = new Map<string, StatsTable>();

  /** `slice` holds `thread` alone. */
  add(slice: Recording, thread: Thread): void {
    const table = statsTable(slice);
    const startMs = slice.samples.timeMs[0] ?? thread.endMs;
    this.unit = slice.unit;
    this.isBesideSamples ||= countsBesideSamples(thread);
    this.lacksCounts ||= !countsCalls(thread);
    if (isHeapThread(thread) && slice.samples.stack.length > 0) this.#replaceHeap(thread.id, table);
    this.busy += table.total;
    this.idle += table.idle;
    this.calls += table.calls;
    this.#samples += slice.samples.count.reduce((sum, count) => sum + count, 0);
    this.#coveredMs += thread.endMs - startMs;
    this.#latestMs = Math.max(this.#latestMs, thread.endMs);

    for (const stats of table.rows) {
      const row = entry(this.rows, stats.func, { callers: new Map(), callees: new Map(), recent: new Map() });
      addFigures(row, stats);
      addEdges(row.callers, stats.callers, 'caller');
      addEdges(row.callees, stats.callees, 'callee');
      spread(row.recent, stats.self, startMs / 1000, thread.endMs / 1000);
    }
  }

  #replaceHeap(threadId: string, next: StatsTable): void {
    const last = this.#lastHeaps.get(threadId);
    this.#lastHeaps.set(threadId, next);
    this.busy -= last?.total ?? 0;
    for (const stats of last?.rows ?? []) {
      const row = this.rows.get(keyOf(stats.func)) as Row;
      addFigures(row, stats, -1);
      addEdges(row.callers, stats.callers, 'caller', -1);
      addEdges(row.callees, stats.callees, 'callee', -1);
    }
  }

  get gc(): number {
    return this.rows.get(keyOf(GC))?.self ?? 0;
  }

  /** The samples that each thread really gave in a second. */
  get rateHz(): number {
    return this.#coveredMs > 0 ? (1000 * this.#samples) / this.#coveredMs : 0;
  }

  /** The row's self weight in each of the last whole seconds, oldest first. */
  trendOf(row: Row): number[] {
    const first = Math.floor(this.#latestMs / 1000) - TREND_SECONDS;
    return Array.from({ length: TREND_SECONDS }, (_, offset) => row.recent.get(first + offset) ?? 0);
  }
}

function entry<More>(entries: Map<string, Sums & More>, func: FunctionId, more: More): Sums & More {
  const key = keyOf(func);
  const found = entries.get(key) ?? { func, self: 0, total: 0, calls: 0, ...more };
  entries.set(key, found);
  return found;
}

function addFigures(sums: Sums, { self, total, calls }: Figures, sign = 1): void {
  sums.self += sign * self;
  sums.total += sign * total;
  sums.calls += sign * calls;
}

function addEdges(sums: Map<string, Sums>, edges: readonly EdgeStats[], end: 'caller' | 'callee', sign = 1): void {
  for (const edge of edges) addFigures(entry(sums, edge[end].func, {}), edge, sign);
}

/** Slices do not begin on whole seconds, so a weight is shared among the seconds that its slice overlaps. */
function spread(recent: Map<number, number>, weight: number, fromSeconds: number, toSeconds: number): void {
  const oldest = Math.floor(toSeconds) - TREND_SECONDS;
  const span = toSeconds - fromSeconds;
  for (let ago = 0; ago <= TREND_SECONDS; ago++) {
    const second = Math.floor(toSeconds) - ago;
    const overlap = Math.min(toSeconds, second + 1) - Math.max(fromSeconds, second);
    const share = span > 0 ? overlap / span : Number(ago === 0);
    if (share > 0) recent.set(second, (recent.get(second) ?? 0) + weight * share);
  }
  for (const second of recent.keys()) if (second < oldest) recent.delete(second);
}
