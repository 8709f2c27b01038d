import { RecordingBuilder } from './builder.js';
import { copyInto } from './copy.js';
import { fitTotals } from './fit-totals.js';
import { heaviestWays } from './heaviest-ways.js';
import { type CountTable, type FrameIndex, NO_STACK, type Recording, type StackIndex } from './recording.js';
import { type Figures, type FunctionStats, statsTable } from './stats-table.js';

export const ESTIMATE_NOTE = 'the stacks are an estimate: only totals for each function and caller were recorded';

/** No weight is split into pieces smaller than this share of the whole, which bounds the number of stacks. */
const SMALLEST_SHARE = 1 / 5000;
const TOLERANCE_IN_PIECES = 5;
/** Further from the function that ran, a stack just follows the heaviest callers. */
const MAX_SPLIT_DEPTH = 64;

/** Whether some thread has weights, but only as a table. */
export function needsEstimatedStacks({ totals }: Recording): boolean {
  return totals.self.some((self) => self > 0);
}

/**
 * Moves the weights of tables into samples, by dividing each function's self weight among its callers, and theirs,
 * in proportion to the edges. Counts and self weights stay exact. The samples count no observations, and their
 * order in time means nothing.
 */
export function withEstimatedStacks(recording: Recording): Recording {
  if (!needsEstimatedStacks(recording)) return recording;
  const builder = new RecordingBuilder(recording.unit);
  copyInto(builder, { ...recording, totals: weightless(recording.totals), edges: weightless(recording.edges) });
  const smallest = SMALLEST_SHARE * recording.totals.self.reduce((sum, self) => sum + Math.max(self, 0), 0);
  const totals = byThread(recording.totals, recording.threads.length);
  const edges = byThread(recording.edges, recording.threads.length);
  const nothing = new RecordingBuilder(recording.unit).build();

  recording.threads.forEach((described, index) => {
    const { functions, threads } = recording;
    const table = { ...nothing, functions, threads, totals: totals[index], edges: edges[index] };
    if (!needsEstimatedStacks(table)) return;
    const { rows } = statsTable(table);
    const draft = new RecordingBuilder(recording.unit);
    const thread = draft.thread(described);
    for (const [stack, weight] of estimate(draft, rows, smallest)) draft.addSample(thread, 0, stack, weight, 0);
    copyInto(builder, endToEnd(fitTotals(draft.build(), rows, smallest * TOLERANCE_IN_PIECES)));
  });
  builder.addNote(ESTIMATE_NOTE);
  return builder.build();
}

/** Gives the samples of a recording's only thread moments, one after the other. */
function endToEnd(recording: Recording): Recording {
  const [thread] = recording.threads;
  const msPerUnit = recording.unit === 'seconds' ? 1000 : 0;
  const timeMs: number[] = [];
  let endMs = thread.startMs;
  for (const weight of recording.samples.weight) {
    timeMs.push(endMs);
    endMs += weight * msPerUnit;
  }
  return { ...recording, threads: [{ ...thread, endMs }], samples: { ...recording.samples, timeMs } };
}

function weightless<Table extends CountTable>(table: Table): Table {
  const zeros = table.self.map(() => 0);
  return { ...table, self: zeros, total: zeros };
}

function byThread<Table extends CountTable>(table: Table, threadCount: number): Table[] {
  const rows: number[][] = Array.from({ length: threadCount }, () => []);
  for (let row = 0; row < table.thread.length; row++) rows[table.thread[row]].push(row);
  return rows.map((own) => {
    const columns = Object.entries(table).map(([name, column]) => [name, own.map((row) => column[row])]);
    return Object.fromEntries(columns);
  });
}

/** A part of a function's self weight, and its stack so far, innermost first. */
interface Piece {
  readonly path: readonly FunctionStats[];
  readonly weight: number;
}

function estimate(
  builder: RecordingBuilder,
  rows: readonly FunctionStats[],
  smallest: number,
): Map<StackIndex, number> {
  const frameOf = new Map<FunctionStats, FrameIndex>(rows.map((row) => [row, builder.frame(builder.func(row.func))]));
  const push = (parent: StackIndex, row: FunctionStats): StackIndex =>
    builder.stack(parent, frameOf.get(row) as FrameIndex);
  const mainStacks = new Map<FunctionStats | undefined, StackIndex>();
  for (const [row, edge] of heaviestWays(rows)) {
    mainStacks.set(row, push(mainStacks.get(edge?.caller) ?? NO_STACK, row));
  }

  const weights = new Map<StackIndex, number>();
  function book(outer: StackIndex, { path, weight }: Piece): void {
    const stack = path.reduceRight(push, outer);
    weights.set(stack, (weights.get(stack) ?? 0) + weight);
  }

  const pieces: Piece[] = rows.filter((row) => row.self > 0).map((row) => ({ path: [row], weight: row.self }));
  for (let piece = pieces.pop(); piece; piece = pieces.pop()) {
    const { path, weight } = piece;
    const parts = weight >= smallest && path.length < MAX_SPLIT_DEPTH ? divide(piece, smallest) : [];
    if (parts.length === 0) book(mainStacks.get(path.at(-1)) ?? NO_STACK, { path: path.slice(0, -1), weight });
    for (const [caller, weight] of parts) {
      if (caller) pieces.push({ path: [...path, caller], weight });
      else book(NO_STACK, { path, weight });
    }
  }
  return weights;
}

/** `undefined` stands for calls from outside any known function. */
type Part = [caller: FunctionStats | undefined, weight: number];

/** Divides a piece among the callers of its outermost function. A part that is too small joins the next. */
function divide({ path, weight }: Piece, smallest: number): Part[] {
  const row = path[path.length - 1];
  const shares = callerShares(row, path.length === 1).filter(([caller, share]) => share > 0 && caller !== row);
  const whole = shares.reduce((sum, [, share]) => sum + share, 0);
  const parts: Part[] = [];
  let carried = 0;
  for (const [caller, share] of shares) {
    carried += weight * (share / whole);
    if (carried < smallest) continue;
    parts.push([caller, carried]);
    carried = 0;
  }
  if (parts.length > 0) parts[parts.length - 1][1] += carried;
  return parts;
}

function callerShares(row: FunctionStats, isInnermost: boolean): Part[] {
  const isRecursive = row.calls > row.primitiveCalls;
  // Python's `profile` gives an edge only a count.
  const isTimed = row.callers.some((edge) => edge.total > 0);
  function weigh(figures: Figures): number {
    if (!isTimed) return countOf(figures);
    if (isRecursive) return figures.total;
    return isInnermost ? figures.self : figures.total - figures.self;
  }
  const parts = row.callers.map((edge): Part => [edge.caller, weigh(edge)]);

  const outsideCount = row.callers.reduce((rest, edge) => rest - countOf(edge), countOf(row));
  if (outsideCount <= 0) return parts;
  // The edges of a recursive function overlap, so what they leave over says nothing.
  const outside = isRecursive
    ? weigh(row) * Math.min(outsideCount / Math.max(row.primitiveCalls, 1), 1)
    : parts.reduce((rest, [, share]) => rest - share, weigh(row));
  return [[undefined, outside], ...parts];
}

/** A table counts either calls or samples. */
function countOf({ calls, totalSamples }: Figures): number {
  return calls + totalSamples;
}
