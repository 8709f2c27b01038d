import { formatShare, formatWeight } from '../model/display.js';
import { threeDecimals, wholeNumber } from '../model/python-text.js';
import type { Recording, Unit } from '../model/recording.js';
import {
  countsBesideSamples,
  countsCalls,
  type Figures,
  knowsWeightPerCall,
  type StatsTable,
  showsSamples,
  weightPerCall,
} from '../model/stats-table.js';
import { ROW_COLUMNS } from './function-label.js';
import { paintByShare, type Style } from './style.js';

type Row = Figures & { readonly wait?: number };

export interface Column {
  readonly title: string;
  readonly text: (row: Row) => string;
  /** The share of the whole that the cell stands for, if it is coloured by that. */
  readonly heat?: (row: Row) => number;
}

export const WEIGHT_TITLES: Readonly<Record<Unit, readonly [self: string, total: string]>> = {
  seconds: ['tottime', 'cumtime'],
  bytes: ['self', 'total'],
  count: ['self', 'total'],
};

export function weightAsText(weight: number, unit: Unit): string {
  return unit === 'seconds' ? threeDecimals(weight) : formatWeight(weight, unit);
}

/** `43/3` for 43 calls of which 3 are primitive. */
export function callsAsText({ calls, primitiveCalls }: Pick<Figures, 'calls' | 'primitiveCalls'>): string {
  return calls === primitiveCalls ? wholeNumber(calls) : `${wholeNumber(calls)}/${wholeNumber(primitiveCalls)}`;
}

/** cProfile's columns for counted calls, and shares where any thread was only sampled. */
export function columnsOf({ threads }: Recording, table: StatsTable): Column[] {
  const { unit, total: whole } = table;
  const weight = (value: number): string => weightAsText(value, unit);
  const perCall = (value: number, calls: number): string => (calls === 0 ? '' : weight(value / calls));
  const heat = (row: Row): number => row.self / whole;
  const self: Column = { title: WEIGHT_TITLES[unit][0], text: (row) => weight(row.self), heat };
  const total: Column = { title: WEIGHT_TITLES[unit][1], text: (row) => weight(row.total) };

  // Beside samples, a row without calls is a function that has no probe, or a caller.
  const callsOrBlank = ({ calls }: Row): string => (calls === 0 ? '' : wholeNumber(calls));
  const calls: Column = { title: 'ncalls', text: threads.some(countsBesideSamples) ? callsOrBlank : callsAsText };

  const columns = threads.some(countsCalls) ? [calls] : [];
  if (threads.some(showsSamples)) {
    columns.push(
      { title: 'samples', text: (row) => `${wholeNumber(row.selfSamples)}/${wholeNumber(row.totalSamples)}` },
      { title: 'self%', text: (row) => formatShare(row.self, whole), heat },
      self,
      { title: 'total%', text: (row) => formatShare(row.total, whole) },
      total,
    );
    // With a unit, since three decimals of a second would show most calls as zero.
    const each = (weight: number | undefined): string => (weight === undefined ? '' : formatWeight(weight, unit));
    if (knowsWeightPerCall(threads)) columns.push({ title: 'percall', text: (row) => each(weightPerCall(row)) });
  } else {
    columns.push(self, { title: 'percall', text: (row) => perCall(row.self, row.calls) });
    columns.push(total, { title: 'percall', text: (row) => perCall(row.total, row.primitiveCalls) });
  }
  if (table.rows.some((row) => row.wait > 0)) {
    columns.push({ title: 'waittime', text: ({ wait }) => (wait === undefined ? '' : weight(wait)) });
  }
  return columns;
}

/** A table of many columns gets wider, rather than cut the names of its functions short. */
const LEAST_LABEL_COLUMNS = 44;

export interface Line {
  readonly figures: Row;
  /** Printable and painted, given the columns that are left for it. */
  label(room: number): string;
}

/** The titles, then one text for each line. Columns are as wide as cProfile's, or wider to stay aligned. */
export function layOut(columns: readonly Column[], labelTitle: string, lines: readonly Line[], style: Style): string[] {
  const cells = lines.map(({ figures }) => columns.map(({ text }) => text(figures)));
  const widths = columns.map((_, at) =>
    cells.reduce((width, row) => Math.max(width, row[at].length + 1), at === 0 ? 9 : 8),
  );
  const titles = columns.map(({ title }, at) => title.padStart(widths[at]));
  const room = Math.max(ROW_COLUMNS - titles.join(' ').length - 1, LEAST_LABEL_COLUMNS);
  const texts = lines.map(({ figures, label }, row) => {
    const painted = columns.map(({ heat }, at) => {
      const cell = cells[row][at].padStart(widths[at]);
      return heat ? paintByShare(style, cell, heat(figures)) : cell;
    });
    return `${painted.join(' ')} ${label(room)}`;
  });
  return [style.bold(`${titles.join(' ')} ${labelTitle}`), ...texts];
}
