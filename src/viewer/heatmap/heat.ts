import { kindOf } from '../../model/functions.js';
import { groupBy } from '../../model/group-by.js';
import { hasSourceFile } from '../../model/page-data.js';
import { type FrameIndex, NO_STACK, type Recording } from '../../model/recording.js';
import type { FunctionStats } from '../../model/stats-table.js';
import { sumUpwards } from '../../model/walk.js';
import type { Excerpt } from '../excerpt.js';

export interface FileHeat {
  readonly file: string;
  readonly self: number;
  readonly functions: readonly FunctionStats[];
}

/** Hottest first. */
export function filesByHeat({ table }: Excerpt): FileHeat[] {
  const rows = table.rows.filter(({ func }) => hasSourceFile(func));
  return [...groupBy(rows, ({ func }) => func.file)]
    .map(([file, functions]) => ({ file, functions, self: functions.reduce((sum, { self }) => sum + self, 0) }))
    .sort((a, b) => b.self - a.self);
}

/** A file's weights by line number. */
export interface LineWeights {
  readonly self: ReadonlyMap<number, number>;
  /** The time suspended at the line's `await`. */
  readonly wait: ReadonlyMap<number, number>;
}

export function lineWeights({ functions, frames, stacks, samples, lines }: Recording, file: string): LineWeights {
  const weights = { self: new Map<number, number>(), wait: new Map<number, number>() };
  function add(byLine: Map<number, number>, frame: FrameIndex, weight: number): void {
    const line = frames.line[frame];
    if (line > 0 && functions[frames.func[frame]].file === file) byLine.set(line, (byLine.get(line) ?? 0) + weight);
  }
  for (const [row, frame] of lines.frame.entries()) add(weights.self, frame, lines.weight[row]);
  // What an awaited function does, running or waiting in its turn, stands under the `<await>` of its caller.
  const totals = new Float64Array(stacks.frame.length);
  for (const [row, stack] of samples.stack.entries()) totals[stack] += samples.weight[row];
  const awaiting = functions.findIndex((func) => kindOf(func) === 'await');
  for (const [stack, total] of sumUpwards(totals, stacks.parent).entries()) {
    const waiter = frames.func[stacks.frame[stack]] === awaiting ? stacks.parent[stack] : NO_STACK;
    if (waiter !== NO_STACK && total > 0) add(weights.wait, stacks.frame[waiter], total);
  }
  return weights;
}

/** A line of source, or the heading of a function that starts on it. */
export interface ListingRow {
  readonly line: number;
  readonly heading?: FunctionStats;
  /** The self weight that colours it: a line's, or where there are no line ticks, a function's. */
  readonly heat: number;
}

/** All `lineCount` lines, and beyond them those that have a weight or a function. */
export function listingRows({ functions }: FileHeat, { self, wait }: LineWeights, lineCount: number): ListingRow[] {
  const headings = functions.map((row) => ({
    line: row.func.line,
    heading: row,
    heat: self.size > 0 ? 0 : row.self,
  }));
  const numbers = [
    ...Array.from({ length: lineCount }, (_, at) => at + 1),
    ...[...new Set([...self.keys(), ...wait.keys()])].filter((line) => line > lineCount),
  ];
  const lines = numbers.map((line) => ({ line, heat: self.get(line) ?? 0 }));
  // The sort is stable, so a heading stays above its line.
  return [...headings, ...lines].sort((a, b) => a.line - b.line);
}
