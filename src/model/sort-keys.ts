import { UsageError } from './errors.js';
import type { FunctionId } from './functions.js';
import { compareText } from './python-text.js';
import { standardName } from './standard-name.js';

export interface Sortable {
  readonly func: FunctionId;
  readonly calls: number;
  readonly primitiveCalls: number;
  readonly self: number;
  readonly total: number;
  readonly selfSamples?: number;
  readonly totalSamples?: number;
  readonly wait?: number;
}

export interface SortOrder {
  /** The names that ask for it. */
  readonly keys: readonly string[];
  /** What follows "Ordered by". */
  readonly title: string;
  readonly compare: (a: Sortable, b: Sortable) => number;
}

function order(keys: string[], title: string, compare: SortOrder['compare']): SortOrder {
  return { keys, title, compare };
}

const BY_FILE = order(['filename', 'module'], 'file name', (a, b) => compareText(a.func.file, b.func.file));
const BY_LINE = order(['line'], 'line number', (a, b) => a.func.line - b.func.line);
export const BY_NAME = order(['name'], 'function name', (a, b) => compareText(a.func.name, b.func.name));
export const BY_CALLS = order(['calls', 'ncalls'], 'call count', (a, b) => b.calls - a.calls);
export const BY_SELF = order(['time', 'tottime'], 'internal time', (a, b) => b.self - a.self);
export const BY_TOTAL = order(['cumulative', 'cumtime'], 'cumulative time', (a, b) => b.total - a.total);
export const BY_PRIMITIVE_CALLS = order(
  ['pcalls'],
  'primitive call count',
  (a, b) => b.primitiveCalls - a.primitiveCalls,
);
export const BY_WAIT = order(['waittime'], 'wait time', (a, b) => (b.wait ?? 0) - (a.wait ?? 0));
export const BY_ELAPSED = order(
  [],
  'cumulative time plus wait time',
  (a, b) => b.total + (b.wait ?? 0) - a.total - (a.wait ?? 0),
);
export const BY_SAMPLES = order(
  ['samples', 'nsamples'],
  'sample count',
  (a, b) => (b.selfSamples ?? 0) - (a.selfSamples ?? 0),
);
export const BY_TOTAL_SAMPLES = order(
  ['nsamples-cumul'],
  'cumulative sample count',
  (a, b) => (b.totalSamples ?? 0) - (a.totalSamples ?? 0),
);

/** pstats' own. */
export const SORT_ORDERS: readonly SortOrder[] = [
  BY_CALLS,
  BY_TOTAL,
  BY_FILE,
  BY_LINE,
  BY_NAME,
  order(['nfl'], 'name/file/line', inTurn([BY_NAME, BY_FILE, BY_LINE])),
  BY_PRIMITIVE_CALLS,
  order(['stdname'], 'standard name', (a, b) => compareText(standardName(a.func), standardName(b.func))),
  BY_SELF,
];

type NamedOrder = readonly [key: string, order: SortOrder];

function named(...orders: readonly SortOrder[]): NamedOrder[] {
  return orders.flatMap((order) => order.keys.map((key): NamedOrder => [key, order]));
}

/**
 * The keys of pstats, those of our other columns, and the rest of Python's `profiling.sampling`. An abbreviation is
 * looked up in the first list that it fits, so a longer key never makes `cum` or `sample` ambiguous.
 */
const KEY_LISTS: readonly (readonly NamedOrder[])[] = [
  named(...SORT_ORDERS),
  [['self', BY_SELF], ['total', BY_TOTAL], ...named(BY_SAMPLES, BY_WAIT)],
  [['sample-pct', BY_SELF], ['cumul-pct', BY_TOTAL], ...named(BY_TOTAL_SAMPLES)],
];

const KEY_OF_NUMBER: ReadonlyMap<string, string> = new Map([
  ['-1', 'stdname'],
  ['0', 'calls'],
  ['1', 'time'],
  ['2', 'cumulative'],
]);

/** Takes a key, the start of one, or one of the numbers that pstats once used. */
export function sortOrderOf(key: string | number): SortOrder {
  const start = KEY_OF_NUMBER.get(String(key)) ?? String(key);
  const fits = ([name]: NamedOrder): boolean => start !== '' && name.startsWith(start);
  const list = KEY_LISTS.find((keys) => keys.some(fits)) ?? [];
  const [fitting, rival] = new Set(list.filter(fits).map(([, order]) => order));
  if (fitting && !rival) return fitting;
  const valid = KEY_LISTS.flat().map(([name]) => name);
  throw new UsageError(
    `${rival ? 'ambiguous' : 'unknown'} sort key '${start}'; the valid keys are ${valid.join(', ')}`,
  );
}

/** Each order decides what those before it leave tied. */
export function inTurn(orders: readonly SortOrder[]): SortOrder['compare'] {
  return (a, b) => {
    for (const { compare } of orders) {
      const result = compare(a, b);
      if (result) return result;
    }
    return 0;
  };
}
