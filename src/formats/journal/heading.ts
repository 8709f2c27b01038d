import type { Labels, Thread, Unit } from '../../model/recording.js';
import { DamagedError } from '../format.js';

export type StoredColumn = readonly [table: string, column: string, cellBytes: 4 | 8];

/** The JSON part of a chunk: all that is not a column of numbers. */
export interface Heading {
  readonly unit: Unit;
  readonly functions: readonly (readonly [file: string, line: number, name: string, description?: string])[];
  /** The indexes of the functions that are marked so. */
  readonly thirdParty?: readonly number[];
  readonly threads: readonly Thread[];
  readonly sourceDigests: readonly (readonly [file: string, digest: string])[];
  readonly notes: readonly string[];
  /** By table. */
  readonly rows: Readonly<Record<string, number | undefined>>;
  /** This and the next two came with version 2. */
  readonly columns?: readonly StoredColumn[];
  readonly labelSets?: readonly Labels[];
  /** What the cells of text columns point into. */
  readonly texts?: readonly string[];
}

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === 'string';
const number: Check = Number.isFinite;
const count: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;

function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

function oneOf(...choices: unknown[]): Check {
  return (value) => choices.includes(value);
}

function listOf(check: Check): Check {
  return (value) => Array.isArray(value) && value.every(check);
}

function recordOf(check: Check): Check {
  return (value) => value instanceof Object && !Array.isArray(value) && Object.values(value).every(check);
}

function tuple(...checks: Check[]): Check {
  return (value) => Array.isArray(value) && checks.every((check, i) => check(value[i]));
}

function shape(checks: Record<string, Check>): Check {
  const fields = Object.entries(checks);
  return (value) => value instanceof Object && fields.every(([key, check]) => check(Reflect.get(value, key)));
}

const thread = shape({
  id: text,
  process: shape({
    id: text,
    pid: optional(number),
    parentPid: optional(number),
    command: text,
    cwd: optional(text),
    runtime: optional(text),
  }),
  threadId: number,
  name: text,
  isNative: optional(oneOf(true)),
  tag: optional(text),
  startMs: number,
  endMs: number,
  runningAtMs: optional(number),
  measurement: shape({
    method: oneOf('sample', 'count', 'trace', 'coverage', 'table', 'sampled-table'),
    clock: oneOf('wall', 'busy', 'cpu', 'alloc', 'heap', 'stack', 'custom', 'unknown'),
    intervalMs: optional(number),
  }),
  minTurnMs: optional(number),
  importedFrom: optional(text),
});

const CHECKS: Record<keyof Heading, Check> = {
  unit: oneOf('seconds', 'bytes', 'count'),
  functions: listOf(tuple(text, number, text, optional(text))),
  thirdParty: optional(listOf(count)),
  threads: listOf(thread),
  sourceDigests: listOf(tuple(text, text)),
  notes: listOf(text),
  rows: recordOf(count),
  columns: optional(listOf(tuple(text, text, oneOf(4, 8)))),
  labelSets: optional(listOf(recordOf(text))),
  texts: optional(listOf(text)),
};

const FIELD_CHECKS = Object.entries(CHECKS);

export function parseHeading(json: string): Heading {
  let heading: Record<string, unknown> | null;
  try {
    heading = JSON.parse(json);
  } catch {
    throw new DamagedError('the heading is not JSON');
  }
  for (const [field, check] of FIELD_CHECKS) {
    if (!check(heading?.[field])) throw new DamagedError(`the field "${field}" is malformed`);
  }
  return heading as unknown as Heading;
}

export function isValidField(field: keyof Heading, value: unknown): boolean {
  return CHECKS[field](value);
}
