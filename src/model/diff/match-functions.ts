import { type FunctionId, NO_FILE } from '../functions.js';
import { groupBy } from '../group-by.js';
import type { FunctionStats } from '../stats-table.js';

export type Pair = readonly [before: FunctionStats, after: FunctionStats];

/** What each kind of likeness between two namesakes is worth. */
interface Worth {
  readonly neighbours: number;
  readonly rank: number;
  readonly size: number;
  readonly place: number;
  readonly column: number;
}

// Samples miss functions and calls at random, so there the place in the file has the last word.
const WORTH_IF_COUNTED: Worth = { neighbours: 6, rank: 2.5, size: 2, place: 1.5, column: 0.5 };
const WORTH_IF_SAMPLED: Worth = { neighbours: 1.5, rank: 0.75, size: 0.5, place: 2, column: 1 };
const LEAST_LIKENESS = 0.7;

/** Each function is compared with this many namesakes either side of where it is expected. */
const REACH = 32;

/** `<anonymous>:41` has its column only while another function shares its line. */
export function baseName({ name }: FunctionId): string {
  return name.replace(/(?<=.):\d+$/, '');
}

function columnOf(func: FunctionId): number {
  return Number(func.name.slice(baseName(func).length + 1));
}

/** Pairs the functions of two versions of a file. */
export function matchFunctions(
  before: readonly FunctionStats[],
  after: readonly FunctionStats[],
  isCounted: boolean,
): Pair[] {
  const [olds, nows] = [before, after].map((rows) =>
    groupBy(rows.toSorted(bySourceOrder), (row) => baseName(row.func)),
  );
  const groups = [...olds].map(([name, old]) => ({ name, old, now: nows.get(name) ?? [] }));
  const isUnique = ({ old, now }: (typeof groups)[number]): boolean => old.length === 1 && now.length === 1;
  const unique = groups.filter(isUnique).map(({ old, now }): Pair => [old[0], now[0]]);
  const landmarks = unique.filter(([{ func }]) => !func.name.startsWith('<'));
  const worth = isCounted ? WORTH_IF_COUNTED : WORTH_IF_SAMPLED;
  const namesakes = groups.filter((group) => !isUnique(group));
  return [...unique, ...namesakes.flatMap(({ old, now }) => matchNamesakes(old, now, landmarks, worth))];
}

function bySourceOrder({ func: a }: FunctionStats, { func: b }: FunctionStats): number {
  return a.line - b.line || columnOf(a) - columnOf(b);
}

/** Scores the pairs, and takes the best first. Both lists and the landmarks are in source order. */
function matchNamesakes(olds: FunctionStats[], nows: FunctionStats[], landmarks: Pair[], worth: Worth): Pair[] {
  const neighboursNow = nows.map(neighboursOf);
  const scored: { pair: Pair; likeness: number; distance: number }[] = [];
  for (const [rank, old] of olds.entries()) {
    const neighbours = neighboursOf(old);
    const lines = expectedLines(old.func.line, landmarks);
    const rankInLine = rank - firstFromLine(olds, old.func.line, lineOf);
    const middle = Math.min(firstFromLine(nows, lines[0], lineOf) + rankInLine, nows.length);
    for (let at = Math.max(0, middle - REACH); at < Math.min(nows.length, middle + REACH); at++) {
      const now = nows[at];
      const likeness =
        worth.neighbours * overlap(neighbours, neighboursNow[at]) +
        worth.rank * Number(at === rank && olds.length === nows.length) +
        worth.size * sizeLikeness(old, now) +
        worth.place * (lines.filter((line) => line === now.func.line).length / lines.length) +
        worth.column * Number(old.func.name === now.func.name && columnOf(old.func) > 0);
      if (likeness >= LEAST_LIKENESS) scored.push({ pair: [old, now], likeness, distance: Math.abs(at - middle) });
    }
  }

  const taken = new Set<FunctionStats>();
  const pairs: Pair[] = [];
  for (const { pair } of scored.sort((a, b) => b.likeness - a.likeness || a.distance - b.distance)) {
    if (pair.some((row) => taken.has(row))) continue;
    taken.add(pair[0]).add(pair[1]);
    pairs.push(pair);
  }
  return pairs;
}

/** Where a line would be if it had moved with the landmark above it, and with the one below. */
function expectedLines(line: number, landmarks: readonly Pair[]): number[] {
  const below = firstFromLine(landmarks, line + 1, ([old]) => old.func.line);
  const movedWith = ([old, now]: Pair): number => line + now.func.line - old.func.line;
  const lines = [below > 0 ? movedWith(landmarks[below - 1]) : line];
  return below < landmarks.length ? [...lines, movedWith(landmarks[below])] : lines;
}

function lineOf({ func }: FunctionStats): number {
  return func.line;
}

function firstFromLine<Item>(sorted: readonly Item[], line: number, lineOfItem: (item: Item) => number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (lineOfItem(sorted[middle]) < line) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The names of its callers and callees. `<GC>` and the like turn up by chance. */
function neighboursOf({ callers, callees }: FunctionStats): Set<string> {
  const names = (mark: string, functions: FunctionId[]): string[] =>
    functions.filter(({ file }) => file !== NO_FILE).map((func) => mark + baseName(func));
  return new Set([
    ...names(
      'from ',
      callers.map(({ caller }) => caller.func),
    ),
    ...names(
      'to ',
      callees.map(({ callee }) => callee.func),
    ),
  ]);
}

function overlap(these: ReadonlySet<string>, those: ReadonlySet<string>): number {
  let shared = 0;
  for (const name of these) if (those.has(name)) shared++;
  return shared === 0 ? 0 : shared / (these.size + those.size - shared);
}

/** The very same count of calls says much more than a similar one. */
function sizeLikeness(old: FunctionStats, now: FunctionStats): number {
  const ratio = (a: number, b: number): number => Math.min(a, b) / Math.max(a, b) || 0;
  if (old.calls === 0 || now.calls === 0) return ratio(old.total, now.total);
  return old.calls === now.calls ? 1 : ratio(old.calls, now.calls) / 4;
}
