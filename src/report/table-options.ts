import { nameOf } from '../model/display.js';
import type { Recording } from '../model/recording.js';
import { BY_CALLS, BY_ELAPSED, BY_SAMPLES, BY_SELF, BY_TOTAL, inTurn, type SortOrder } from '../model/sort-keys.js';
import { shownName } from '../model/standard-name.js';
import { countsBesideSamples, countsCalls, type FunctionStats, type StatsTable } from '../model/stats-table.js';

export interface TableOptions {
  readonly sort?: readonly SortOrder[];
  /** The most rows to show, or 0 for all. Text has 25 by default, JSON and CSV have all. */
  readonly limit?: number;
  readonly filter?: RegExp;
  readonly reverse?: boolean;
  /** Show the callers of the functions that match, or of all. */
  readonly callers?: RegExp | boolean;
  readonly callees?: RegExp | boolean;
  readonly tree?: boolean;
  /** Fold nothing in the trees and the stalls' stacks. Where none of those is asked for, show the call tree. */
  readonly unfold?: boolean;
  /** What a row stands for, if not a function: one of `GROUPING_NAMES`. */
  readonly by?: string;
  readonly stalls?: boolean;
  /** In milliseconds. */
  readonly minStall?: number;
  readonly imports?: boolean;
  /** Name functions as pstats does, also in a table of samples. */
  readonly standardNames?: boolean;
  readonly color?: boolean;
  /** Paths under this folder are shown relative to it. */
  readonly cwd?: string;
}

/** The rows of a table for people to read. */
export const DEFAULT_LIMIT = 25;

/** The order that was asked for, else cumulative time with any waits for traced calls, and self time for samples. */
export function ordersOf({ threads, totals }: Recording, { sort }: TableOptions): readonly SortOrder[] {
  const hasCalls = threads.some(countsCalls);
  if (sort?.length) return sort.map((order) => (order === BY_CALLS && !hasCalls ? BY_SAMPLES : order));
  if (totals.wait.some((wait) => wait > 0)) return [{ ...BY_ELAPSED, compare: inTurn([BY_ELAPSED, BY_CALLS]) }];
  // Functions too quick to be seen are all tied at zero, so the default has a second key.
  if (threads.some(countsBesideSamples)) return [{ ...BY_SELF, compare: inTurn([BY_SELF, BY_TOTAL, BY_CALLS]) }];
  if (hasCalls) return [{ ...BY_TOTAL, compare: inTurn([BY_TOTAL, BY_CALLS]) }];
  return [{ ...BY_SELF, compare: inTurn([BY_SELF, BY_TOTAL]) }];
}

/** The rows that pass the filter, in order and not yet limited. */
export function sortedRows(recording: Recording, table: StatsTable, options: TableOptions): FunctionStats[] {
  const rows = table.rows.filter((row) => matches(row, options.filter, options.cwd));
  rows.sort(inTurn(ordersOf(recording, options)));
  return options.reverse ? rows.reverse() : rows;
}

/** A pattern is tried on `file:line(name)`, on the description, and on the bare name, so that `^parse$` works. */
export function matches(
  { func }: Pick<FunctionStats, 'func'>,
  pattern: RegExp | boolean | undefined,
  cwd?: string,
): boolean {
  if (typeof pattern !== 'object') return true;
  return pattern.test(shownName(func, cwd)) || pattern.test(func.name) || pattern.test(nameOf(func));
}

export function wantsTree({ tree, unfold, stalls, imports }: TableOptions): boolean {
  return Boolean(tree || (unfold && !stalls && !imports));
}

export function firstRows<Row>(rows: readonly Row[], limit: number): readonly Row[] {
  return limit > 0 ? rows.slice(0, limit) : rows;
}
