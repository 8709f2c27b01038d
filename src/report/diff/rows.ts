import type { FunctionDiff, ProfileDiff } from '../../model/diff/diff.js';
import type { Gate } from '../../model/diff/gates.js';
import { growthOf, type JudgedChange } from '../../model/diff/noise.js';
import { changeInWords, percentGrowth, placeOf, signedGrowth, WEIGHT_NAMES } from '../../model/diff/words.js';
import { formatWeight, plural } from '../../model/display.js';
import type { Unit } from '../../model/recording.js';
import { DEFAULT_LIMIT, firstRows } from '../table-options.js';

export type Figure = 'calls' | 'self' | 'total';

export interface DiffReportOptions {
  /** What the user called the two profiles. */
  readonly names: { readonly before: string; readonly after: string };
  readonly gates?: readonly Gate[];
  /** By the size of the change in this figure. By default, the order of the comparison. */
  readonly sort?: Figure;
  /** The most rows to show, or 0 for all. Tables have 25 by default, JSON has all. */
  readonly limit?: number;
  readonly filter?: RegExp;
  readonly color?: boolean;
  readonly cwd?: string;
}

/** The rows that pass the filter, in order and not yet limited. */
export function chosenRows(diff: ProfileDiff, { sort, filter, cwd }: DiffReportOptions): FunctionDiff[] {
  const rows = diff.rows.filter(
    ({ func }) => !filter || filter.test(func.name) || filter.test(`${placeOf(func, diff, cwd)}(${func.name})`),
  );
  return sort ? rows.sort((a, b) => Math.abs(growthOf(b[sort])) - Math.abs(growthOf(a[sort]))) : rows;
}

/** A figure in AFTER, and how it changed. */
export interface Cell {
  readonly value: string;
  readonly change: string;
  /** 1 for a real increase, -1 for a real decrease, else 0. */
  readonly trend: number;
}

/** What the text and Markdown tables both say. */
export interface DiffTable {
  readonly summary: readonly (readonly [label: string, text: string])[];
  readonly titles: readonly string[];
  readonly rows: readonly { readonly cells: readonly Cell[]; readonly row: FunctionDiff }[];
  readonly footnotes: readonly string[];
}

export function diffTable(diff: ProfileDiff, options: DiffReportOptions): DiffTable {
  const figures: Figure[] = diff.hasCalls ? ['calls', 'self', 'total'] : ['self', 'total'];
  const changed = chosenRows(diff, options).filter((row) => figures.some((figure) => growthOf(row[figure]) !== 0));
  const shown = firstRows(changed, options.limit ?? DEFAULT_LIMIT);

  const summary: [string, string][] = diff.hasCalls ? [['calls', changeInWords(diff.calls, 'count')]] : [];
  summary.push([WEIGHT_NAMES[diff.unit], changeInWords(diff.total, diff.unit)]);
  const footnotes: string[] = [];
  if (changed.length === 0) footnotes.push(`No function ${options.filter ? 'that matches ' : ''}has changed.`);
  if (shown.some(({ self, total }) => self.noise || total.noise)) footnotes.push('~ marks noise: chance explains it.');
  if (shown.length < changed.length) {
    footnotes.push(`${plural(changed.length - shown.length, 'smaller change')} not shown; -l 0 shows all.`);
  }
  const cellsOf = (row: FunctionDiff): Cell[] =>
    figures.map((figure) => (figure === 'calls' ? callsCellOf(row.calls, diff) : cellOf(row[figure], diff.unit)));
  return { summary, titles: figures, rows: shown.map((row) => ({ row, cells: cellsOf(row) })), footnotes };
}

/** Beside samples, a function that has no calls on either side has no probe. */
function callsCellOf(calls: JudgedChange, { hasCallers }: ProfileDiff): Cell {
  return hasCallers || calls.before + calls.after > 0 ? cellOf(calls, 'count') : { value: '', change: '', trend: 0 };
}

function cellOf(change: JudgedChange, unit: Unit): Cell {
  const value = formatWeight(change.after, unit);
  if (growthOf(change) === 0) return { value, change: '', trend: 0 };
  if (change.noise) return { value, change: `~${signedGrowth(change, unit)}`, trend: 0 };
  const percent = percentGrowth(change);
  return {
    value,
    change: signedGrowth(change, unit) + (percent && ` (${percent})`),
    trend: Math.sign(growthOf(change)),
  };
}

/** Sampling can miss a function that ran, so there it is new or vanished only beyond noise. */
export function statusMark({ status, total, calls }: FunctionDiff): string {
  if (status === 'kept') return '';
  return total.noise && growthOf(calls) === 0 ? `${status}?` : status;
}
