import { CalltimeError } from '../errors.js';
import { type FunctionId, keyOf, NO_FILE } from '../functions.js';
import { describeMeasurement } from '../measurement.js';
import { countProcesses } from '../process-tree.js';
import type { Recording, Unit } from '../recording.js';
import {
  countsBesideSamples,
  countsCalls,
  type Figures,
  type FunctionStats,
  type StatsTable,
  statsTable,
} from '../stats-table.js';
import { alignedWith } from './align.js';
import { likelyCallerOf } from './likely-caller.js';
import { type Change, growthOf, NoiseTest, type WeightChange } from './noise.js';

export interface FunctionDiff {
  /** As in AFTER. A vanished function keeps its old line. */
  readonly func: FunctionId;
  readonly status: 'kept' | 'new' | 'vanished';
  readonly calls: Change;
  readonly self: WeightChange;
  readonly total: WeightChange;
  /** The callers whose number of calls has changed, largest increase first. */
  readonly callers: readonly CallerDiff[];
  /** Instead, for a function with more calls than before, where calls were not counted by caller. */
  readonly likelyCaller?: FunctionId;
}

export interface CallerDiff {
  readonly func: FunctionId;
  readonly calls: Change;
}

export interface ProfileDiff {
  readonly unit: Unit;
  /** Its functions have the identities that they have in `after`. */
  readonly before: Recording;
  readonly after: Recording;
  /** Whether both have exact counts. If not, every count of calls here is 0. */
  readonly hasCalls: boolean;
  /** Whether both counted them by caller too. */
  readonly hasCallers: boolean;
  readonly calls: Change;
  readonly total: WeightChange;
  /** Largest change first, and noise last. */
  readonly rows: readonly FunctionDiff[];
  readonly notes: readonly string[];
}

export interface DiffOptions {
  /** The fraction by which the machine's speed may differ between the two runs. */
  readonly drift?: number;
}

export const DEFAULT_DRIFT = 0;

type Sides<Value> = { before?: Value; after?: Value };

export function diffRecordings(original: Recording, after: Recording, options: DiffOptions = {}): ProfileDiff {
  if (original.unit !== after.unit) {
    throw new CalltimeError(
      `cannot compare ${original.unit} (before) with ${after.unit} (after); record both in the same way`,
    );
  }
  const hasCalls = hasExactCounts(original) && hasExactCounts(after);
  const before = alignedWith(original, after, hasCalls);
  const tables = { before: statsTable(before), after: statsTable(after) };
  // Only `trace` counts built-in functions, so beside `run --counts` their calls would all seem to have come or gone.
  const countsBuiltIns = ![before, after].some(({ threads }) => threads.some(countsBesideSamples));
  const isCompared = ({ file }: FunctionId): boolean => countsBuiltIns || file !== NO_FILE;
  const shownRows = ({ rows }: StatsTable): FunctionStats[] =>
    rows.filter(({ func, total }) => isCompared(func) || total > 0);
  const pairs = joined(shownRows(tables.before), shownRows(tables.after), ({ func }) => func);
  const selfSamples = pairs.map((pair) => changeIn(pair, 'selfSamples'));
  const noise = new NoiseTest(before, after, selfSamples, options.drift ?? DEFAULT_DRIFT);

  const none: Change = { before: 0, after: 0 };
  const hasCallers = hasCalls && [before, after].every(countsCallers);
  const callsOf = new Map(
    pairs.map((pair) => [keyOf(pair.func), hasCalls && isCompared(pair.func) ? changeIn(pair, 'calls') : none]),
  );
  const callsGrowthOf = (func: FunctionId): number => growthOf(callsOf.get(keyOf(func)) ?? none);
  const rows = pairs.map(
    (pair): FunctionDiff => ({
      func: pair.func,
      status: pair.before ? (pair.after ? 'kept' : 'vanished') : 'new',
      calls: callsOf.get(keyOf(pair.func)) ?? none,
      self: noise.judge(changeIn(pair, 'self'), changeIn(pair, 'selfSamples')),
      total: noise.judge(changeIn(pair, 'total'), changeIn(pair, 'totalSamples')),
      callers: hasCallers ? changedCallers(pair) : [],
      ...(!hasCallers &&
        pair.after &&
        callsGrowthOf(pair.func) > 0 && { likelyCaller: likelyCallerOf(pair.before, pair.after, callsGrowthOf) }),
    }),
  );
  const sumOfCalls = (side: keyof Change): number => rows.reduce((sum, row) => sum + row.calls[side], 0);
  const calls = { before: sumOfCalls('before'), after: sumOfCalls('after') };
  const total = noise.judge(changeIn(tables, 'total'), changeIn(tables, 'samples'));
  const notes = notesOn(before, after);
  if (after.unit === 'seconds' && total.margin === 0 && growthOf(total) !== 0) {
    notes.push('these times have no samples to tell noise by; --drift says how much of a change to ignore');
  }
  return {
    unit: after.unit,
    before,
    after,
    hasCalls,
    hasCallers,
    calls,
    total,
    rows: largestFirst(rows, calls, total),
    notes,
  };
}

export function hasExactCounts({ threads }: Recording): boolean {
  return threads.length > 0 && threads.every(countsCalls);
}

/** A pstats file does not say how it was measured, but one that has only sampled callers gives them no calls. */
function countsCallers({ threads, edges }: Recording): boolean {
  const hasSampledCallers = threads.some(({ measurement: { method } }) => method === 'count' || method === 'coverage');
  return !hasSampledCallers && (edges.calls.length === 0 || edges.calls.some((calls) => calls > 0));
}

function joined<Item>(
  before: readonly Item[],
  after: readonly Item[],
  funcOf: (item: Item) => FunctionId,
): (Sides<Item> & { func: FunctionId })[] {
  const pairs = new Map<string, Sides<Item> & { func: FunctionId }>();
  for (const item of after) pairs.set(keyOf(funcOf(item)), { func: funcOf(item), after: item });
  for (const item of before) {
    const func = funcOf(item);
    pairs.set(keyOf(func), { func, ...pairs.get(keyOf(func)), before: item });
  }
  return [...pairs.values()];
}

function changeIn<Figure extends keyof Figures | 'samples'>(
  sides: Sides<Record<Figure, number>>,
  figure: Figure,
): Change {
  return { before: sides.before?.[figure] ?? 0, after: sides.after?.[figure] ?? 0 };
}

function changedCallers({ before, after }: Sides<FunctionStats>): CallerDiff[] {
  return joined(before?.callers ?? [], after?.callers ?? [], ({ caller }) => caller.func)
    .map((pair) => ({ func: pair.func, calls: changeIn(pair, 'calls') }))
    .filter(({ calls }) => growthOf(calls) !== 0)
    .sort((a, b) => growthOf(b.calls) - growthOf(a.calls));
}

/** A function's own change, as a share of all time or of all calls, ranks above one that it only passes on. */
function largestFirst(rows: FunctionDiff[], calls: Change, total: Change): FunctionDiff[] {
  const share = (change: Change, whole: Change): number =>
    Math.abs(growthOf(change)) / Math.max(whole.before, whole.after) || 0;
  const realShare = (change: WeightChange): number => (change.noise ? 0 : share(change, total));
  const own = (row: FunctionDiff): number => Math.max(realShare(row.self), share(row.calls, calls));
  return rows.sort(
    (a, b) => own(b) - own(a) || realShare(b.total) - realShare(a.total) || share(b.self, total) - share(a.self, total),
  );
}

function notesOn(before: Recording, after: Recording): string[] {
  const notes = [...before.notes.map((note) => `before: ${note}`), ...after.notes.map((note) => `after: ${note}`)];
  const [was, is] = [before, after].map(({ threads }) => describeMeasurement(threads));
  if (was !== is) notes.push(`the two were not measured alike: before, ${was}; after, ${is}`);
  const [had, has] = [before, after].map(({ threads }) => countProcesses(threads));
  if (had !== has)
    notes.push(`the figures are sums over processes, of which there were ${had} before and ${has} after`);
  return notes;
}
