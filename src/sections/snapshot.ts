import { BUCKET_COUNT, type HistogramData } from './histogram.js';

export const SNAPSHOT_VERSION = 1;

/** A profiler's figures as plain data. Every number is finite: one that is not known yet is 0. */
export interface Snapshot {
  /** The version of this format. */
  readonly calltimeSections: number;
  /** The same for all snapshots of one profiler until it is reset. Of those, each includes the ones before. */
  readonly series?: string;
  readonly enclosingSection?: string;
  /** The part of the enclosing section during which no other was open, where that is defined. */
  readonly uncoveredSeconds?: number;
  /** Longest first. */
  readonly sections: readonly SectionSnapshot[];
}

export interface Rates {
  /** Runs that have ended. */
  readonly count: number;
  readonly totalSeconds: number;
  readonly msPer1000Runs: number;
  /** `count / totalSeconds`: the pace of this step alone. */
  readonly runsPerSecond: number;
}

export interface SectionSnapshot extends Rates {
  readonly name: string;
  /** The sections that it is nested in, outermost first. */
  readonly within: readonly string[];
  /** Whether the times come from only some of the runs: `timedCount` of them. */
  readonly estimated: boolean;
  readonly timedCount: number;
  /** Runs that have not ended, and the time since the latest start. That time is not in `totalSeconds`. */
  readonly openCount: number;
  readonly openSeconds: number;
  readonly minMs: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
  readonly maxMs: number;
  /** Up to the last `resetAfterSampleCount` runs. */
  readonly recent?: Rates;
  readonly histogram: HistogramData;
}

export function rates(count: number, totalMs: number): Rates {
  return {
    count,
    totalSeconds: totalMs / 1000,
    msPer1000Runs: count > 0 ? (1000 * totalMs) / count : 0,
    runsPerSecond: totalMs > 0 ? (1000 * count) / totalMs : 0,
  };
}

/** A section's time so far, so that one which stays open around a whole job still gives the others their share. */
export function secondsSoFar(section: SectionSnapshot): number {
  return section.totalSeconds + section.openSeconds;
}

/** What merging needs. The rest is worked out again, and a log may have dropped it. */
export type SavedSection = Pick<SectionSnapshot, 'name' | 'count' | 'totalSeconds'> & Partial<SectionSnapshot>;

type Check = readonly [expected: string, passes: (value: unknown) => boolean];

const isAmount = (value: unknown): value is number =>
  typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER;
const isName = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isBucket = (value: unknown): boolean => isAmount(value) && Number.isInteger(value) && value < BUCKET_COUNT;
const isListOf = (value: unknown, passes: Check[1]): value is unknown[] => Array.isArray(value) && value.every(passes);

function isHistogram(value: unknown): boolean {
  const { buckets, counts } = Object(value);
  return isListOf(buckets, isBucket) && isListOf(counts, isAmount) && buckets.length === counts.length;
}

function optional([expected, passes]: Check): Check {
  return [expected, (value) => value === undefined || passes(value)];
}

const AMOUNT: Check = ['a number, 0 or more', isAmount];
const NAME: Check = ['a name', isName];

const SNAPSHOT_FIELDS: Readonly<Record<string, Check>> = {
  calltimeSections: optional(AMOUNT),
  sections: ['a list', Array.isArray],
  enclosingSection: optional(NAME),
  uncoveredSeconds: optional(AMOUNT),
};

const SECTION_FIELDS: Readonly<Record<string, Check>> = {
  name: NAME,
  count: AMOUNT,
  totalSeconds: AMOUNT,
  within: optional(['a list of names', (value) => isListOf(value, isName)]),
  timedCount: optional(AMOUNT),
  openCount: optional(AMOUNT),
  openSeconds: optional(AMOUNT),
  minMs: optional(AMOUNT),
  maxMs: optional(AMOUNT),
  recent: optional([
    'a count and totalSeconds',
    (value) => [Object(value).count, Object(value).totalSeconds].every(isAmount),
  ]),
  histogram: optional(['a list of buckets and one of their counts', isHistogram]),
};

function checkFields(value: unknown, fields: Readonly<Record<string, Check>>, path: string): void {
  for (const [field, [expected, passes]] of Object.entries(fields)) {
    if (!passes(Object(value)[field])) throw new TypeError(`not a valid snapshot: ${path}${field} must be ${expected}`);
  }
}

/** Throws an error that names the first field at fault. */
export function checkSnapshot(value: unknown): asserts value is Snapshot {
  const { calltimeSections: version, sections, snapshot } = Object(value);
  if (typeof value === 'string' || typeof snapshot === 'function') {
    throw new TypeError(`not a valid snapshot: pass ${snapshot ? 'profiler.snapshot()' : 'JSON.parse(text)'}`);
  }
  if (typeof version === 'number' && version !== SNAPSHOT_VERSION) {
    throw new TypeError(`the snapshot has format version ${version}, not ${SNAPSHOT_VERSION}: update calltime`);
  }
  checkFields(value, SNAPSHOT_FIELDS, '');
  for (const [index, section] of sections.entries()) checkFields(section, SECTION_FIELDS, `sections[${index}].`);
}
