import { fileURLToPath } from 'node:url';
import { printable } from '../model/display.js';
import { UsageError } from '../model/errors.js';
import type { PstatsEntry } from '../model/pstats-rows.js';
import { inTurn, type Sortable, sortOrderOf } from '../model/sort-keys.js';
import { type Listing, neighbourLines, statsLines } from '../report/pstats-listing.js';
import type { Restriction } from '../report/restrictions.js';
import { checkOptionNames } from './option-names.js';
import type { Profile } from './profile.js';
import { StatsData } from './stats-data.js';

export const SortKey = Object.freeze({
  CALLS: 'calls',
  CUMULATIVE: 'cumulative',
  FILENAME: 'filename',
  LINE: 'line',
  NAME: 'name',
  NFL: 'nfl',
  PCALLS: 'pcalls',
  STDNAME: 'stdname',
  TIME: 'time',
} as const);

export type SortKey = (typeof SortKey)[keyof typeof SortKey];

/** A key, the unambiguous start of one, or one of pstats' old numbers. */
export type SortBy = SortKey | 'ncalls' | 'cumtime' | 'module' | 'tottime' | (string & {}) | -1 | 0 | 1 | 2;

/** A profile's file in any format that calltime reads, a folder of them, a `Profile`, or other statistics. */
export type StatsSource = string | URL | Profile | Stats;

export interface TextStream {
  write(text: string): unknown;
  /** A terminal gets control characters in names as escapes. */
  readonly isTTY?: boolean;
}

export interface StatsOptions {
  /** Where the listings go. The default is `process.stdout`. */
  readonly stream?: TextStream;
}

export interface StatsProfile {
  totalTime: number;
  /** In the order of the last `sortStats`. */
  functions: FunctionProfile[];
}

/** Times are in seconds, and not rounded. Where only samples were counted, `ncalls` is total and `pcalls` self samples. */
export interface FunctionProfile {
  name: string;
  file: string;
  line: number;
  ncalls: number;
  /** The calls that were not recursive. */
  pcalls: number;
  tottime: number;
  percallTottime: number;
  cumtime: number;
  percallCumtime: number;
}

/** Python's `pstats.Stats`: merges profiles, sorts them, and prints the same listings. */
export class Stats {
  stream: TextStream;
  readonly #data = new StatsData();
  #listing: Listing | undefined;

  constructor(...sources: StatsSource[]);
  constructor(...sourcesThenOptions: [...StatsSource[], StatsOptions]);
  constructor(...args: (StatsSource | StatsOptions)[]) {
    const options = isOptions(args.at(-1)) ? (args.pop() as StatsOptions) : {};
    checkOptionNames('Stats', options, ['stream']);
    this.stream = options.stream ?? process.stdout;
    const sources = args as StatsSource[];
    this.add(...sources.slice(0, 1)).add(...sources.slice(1));
  }

  /** Adds more profiles, and forgets the order. A `Profile` is disabled first. */
  add(...sources: StatsSource[]): this {
    // Last first, as in pstats: that decides the order of ties.
    for (const source of sources.toReversed()) {
      this.#listing = undefined;
      if (source instanceof Stats) this.#data.addData(source.#data);
      else if (typeof source === 'string' || source instanceof URL) this.#data.addPath(pathOf(source));
      else if (typeof source?.recording === 'function') this.#data.addRecording(source.recording(), 'a Profile');
      else throw new UsageError(`statistics come from a path, a Profile or a Stats, not from ${describe(source)}`);
    }
    return this;
  }

  /** Writes a file that Python's pstats loads. */
  dumpStats(file: string | URL): this {
    this.#data.dump(pathOf(file));
    return this;
  }

  /** Drops the folders from file names, merges the functions that then collide, and forgets the order. */
  stripDirs(): this {
    this.#data.stripDirs();
    this.#listing = undefined;
    return this;
  }

  /** Each key decides what those before it leave tied. With none, the order is forgotten. */
  sortStats(...keys: SortBy[]): this {
    const orders = keys.map(sortOrderOf);
    const listing = this.#listed();
    const title = orders.map((order) => order.title).join(', ');
    const entries = listing.countsSamples ? listing.entries.map(withSamples) : listing.entries;
    const sorted = orders.length > 0 ? { title, entries: entries.toSorted(inTurn(orders)) } : undefined;
    this.#listing = { ...listing, sorted };
    return this;
  }

  /** Reverses the order of the last `sortStats`. */
  reverseOrder(): this {
    const listing = this.#listed();
    const sorted = listing.sorted && { ...listing.sorted, entries: listing.sorted.entries.toReversed() };
    this.#listing = { ...listing, sorted };
    return this;
  }

  /** Restrictions apply in order. 1 is a count, not a fraction. */
  printStats(...restrictions: Restriction[]): this {
    return this.#print(statsLines(this.#listed(), restrictions));
  }

  printCallers(...restrictions: Restriction[]): this {
    return this.#print(neighbourLines(this.#listed(), 'callers', restrictions));
  }

  printCallees(...restrictions: Restriction[]): this {
    return this.#print(neighbourLines(this.#listed(), 'callees', restrictions));
  }

  getStatsProfile(): StatsProfile {
    const { total, sorted, entries } = this.#listed();
    const functions = (sorted?.entries ?? entries).map(({ func, calls, primitiveCalls, self, total }) => ({
      name: func.name,
      file: func.file,
      line: func.line,
      ncalls: calls,
      pcalls: primitiveCalls,
      tottime: self,
      percallTottime: calls === 0 ? 0 : self / calls,
      cumtime: total,
      percallCumtime: primitiveCalls === 0 ? 0 : total / primitiveCalls,
    }));
    return { totalTime: total, functions };
  }

  #listed(): Listing {
    this.#listing ??= this.#data.listing();
    return this.#listing;
  }

  #print(lines: readonly string[]): this {
    if (lines.length > 0) this.stream.write(`${(this.stream.isTTY ? lines.map(printable) : lines).join('\n')}\n`);
    return this;
  }
}

/** A listing of samples keeps them in its counts of calls, and the sort keys for samples look for these names. */
function withSamples(entry: PstatsEntry): PstatsEntry & Sortable {
  return { ...entry, selfSamples: entry.primitiveCalls, totalSamples: entry.calls };
}

function isOptions(value: unknown): boolean {
  return (
    Object.prototype.toString.call(value) === '[object Object]' &&
    !(value instanceof Stats) &&
    !('recording' in (value as object))
  );
}

export function pathOf(file: string | URL): string {
  if (file instanceof URL) return fileURLToPath(file);
  if (typeof file === 'string' && file !== '') return file;
  throw new UsageError(`a file is a path or a file: URL, not ${file === '' ? 'an empty string' : describe(file)}`);
}

function describe(value: unknown): string {
  return Array.isArray(value) ? 'an array; spread it' : value === null ? 'null' : `a value of type ${typeof value}`;
}
