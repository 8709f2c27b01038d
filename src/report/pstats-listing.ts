import type { FunctionId } from '../model/functions.js';
import { edgesBy, type PstatsEdge, type PstatsEntry } from '../model/pstats-rows.js';
import { compareText, lengthOf, threeDecimals, wholeNumber } from '../model/python-text.js';
import type { Unit } from '../model/recording.js';
import { standardName } from '../model/standard-name.js';
import { callsAsText, WEIGHT_TITLES } from './columns.js';
import { callsInWords, totalInWords } from './heading.js';
import { type Restriction, restrict } from './restrictions.js';

// The three listings of Python 3.11's pstats, line by line. Every space here is compared with Python's in the tests.

export interface Listing {
  /** A line for each file read. */
  readonly sources: readonly string[];
  readonly notes: readonly string[];
  readonly calls: number;
  readonly primitiveCalls: number;
  readonly total: number;
  readonly unit: Unit;
  /** Calls are then total samples, and primitive calls self samples. */
  readonly countsSamples: boolean;
  /** In the order first seen. */
  readonly entries: readonly PstatsEntry[];
  /** All, or those from the callers that pass. */
  readonly edges: (isWanted?: (caller: FunctionId) => boolean) => readonly PstatsEdge[];
  readonly sorted?: { readonly title: string; readonly entries: readonly PstatsEntry[] };
}

export function statsLines(listing: Listing, restrictions: readonly Restriction[]): string[] {
  const { sources, calls, primitiveCalls, unit, countsSamples } = listing;
  const counts = countsSamples ? `${wholeNumber(primitiveCalls)} samples` : callsInWords(calls, primitiveCalls);
  const [self, total] = WEIGHT_TITLES[unit];
  const [count, each] = countsSamples ? ['nsamples', 'each'] : ['ncalls', 'percall'];
  const titles = [count.padStart(9), ...[self, each, total, each].map((title) => title.padStart(8))];
  return [
    ...(sources.length > 0 ? [...sources, ''] : []),
    ...topLevelNames(listing).map((name) => `         ${name}`),
    `         ${counts}${totalInWords(listing.total, unit)}`,
    '',
    ...body(listing, restrictions, (entries) => [
      `${titles.join(' ')} filename:lineno(function)`,
      ...entries.map((entry) => entryLine(entry, countsSamples)),
    ]),
  ];
}

/** pstats announces the functions that an old profiler called `jprofile` had started. */
function topLevelNames({ edges }: Listing): string[] {
  const fromTop = edges(({ file, line, name }) => file === 'jprofile' && line === 0 && name === 'profiler');
  return fromTop.map(({ callee }) => callee.name);
}

function entryLine(entry: PstatsEntry, countsSamples: boolean): string {
  const { calls, primitiveCalls, self, total } = entry;
  const each = (weight: number, count: number): string => (count === 0 ? ' '.repeat(8) : figure(weight / count));
  const [selfCount, totalCount] = countsSamples ? [primitiveCalls, calls] : [calls, primitiveCalls];
  const figures = [figure(self), each(self, selfCount), figure(total), each(total, totalCount)];
  return `${countsOf(entry, countsSamples).padStart(9)} ${figures.join(' ')} ${standardName(entry.func)}`;
}

const SIDES = {
  callers: { own: 'callee', other: 'caller', title: 'was called by...', arrow: '<-' },
  callees: { own: 'caller', other: 'callee', title: 'called...', arrow: '->' },
} as const;

export function neighbourLines(
  listing: Listing,
  side: keyof typeof SIDES,
  restrictions: readonly Restriction[],
): string[] {
  const { own, other, title, arrow } = SIDES[side];
  const edges = listing.edges();
  const edgesOf = edgesBy(own, edges);
  const totalOf = new Map(listing.entries.map(({ func, total }) => [func, total]));

  function edgeText(edge: PstatsEdge, indent: number): string {
    const name = standardName(edge[other]);
    if (!edge.isTimed) {
      return `${' '.repeat(indent)}${name}(${wholeNumber(edge.calls)}) ${figure(totalOf.get(edge[other]) ?? 0)}`;
    }
    // On all lines but the first, a long count grows into the indent.
    const counts = countsOf(edge, listing.countsSamples).padStart(indent > 0 ? 9 : 7);
    return `${' '.repeat(Math.max(indent - 2, 0))}${counts} ${figure(edge.self)} ${figure(edge.total)}  ${name}`;
  }

  return body(listing, restrictions, (entries) => {
    const width = entries.reduce((widest, { func }) => Math.max(widest, lengthOf(standardName(func))), 0) + 2;
    const lines = ['Function '.padEnd(width) + title];
    if (startsTimed(listing.entries, edges)) {
      const [self, total] = WEIGHT_TITLES[listing.unit].map((name) => name.padStart(9));
      lines.push(' '.repeat(width) + (listing.countsSamples ? 'nsamples' : 'ncalls').padStart(10) + self + total);
    }
    for (const { func } of entries) {
      const name = standardName(func);
      const [first, ...rest] = (edgesOf.get(func) ?? []).sort((a, b) => compareFunctions(a[other], b[other]));
      lines.push(`${name}${' '.repeat(width - lengthOf(name))}${arrow} ${first ? edgeText(first, 0) : ''}`);
      for (const edge of rest) lines.push(edgeText(edge, width + 3));
    }
    return lines;
  });
}

/** pstats goes by the first caller in the table to tell whether callers have times. */
function startsTimed(entries: readonly PstatsEntry[], edges: readonly PstatsEdge[]): boolean {
  const callersOf = edgesBy('callee', edges);
  const first = entries.find(({ func }) => callersOf.has(func));
  return Boolean(first && callersOf.get(first.func)?.[0].isTimed);
}

function compareFunctions(a: FunctionId, b: FunctionId): number {
  return compareText(a.file, b.file) || a.line - b.line || compareText(a.name, b.name);
}

/** With no row left, pstats prints nothing, not even why. Notes are ours, and are always printed. */
function body(
  { sorted, entries, notes }: Listing,
  restrictions: readonly Restriction[],
  draw: (entries: readonly PstatsEntry[]) => string[],
): string[] {
  const { rows, remarks } = restrict(sorted?.entries ?? entries, restrictions);
  const noted = notes.map((note) => `   Note: ${note}`);
  if (rows.length === 0) return noted;
  const order = sorted ? `Ordered by: ${sorted.title}` : 'Random listing order was used';
  return [...noted, ...[order, ...remarks].map((line) => `   ${line}`), '', ...draw(rows), '', ''];
}

function countsOf(row: PstatsEntry | PstatsEdge, countsSamples: boolean): string {
  return countsSamples ? `${wholeNumber(row.primitiveCalls)}/${wholeNumber(row.calls)}` : callsAsText(row);
}

function figure(weight: number): string {
  return threeDecimals(weight).padStart(8);
}
