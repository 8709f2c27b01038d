import { basename } from 'node:path';
import { ANONYMOUS, type FunctionId, sourceless } from '../model/functions.js';
import type { Measurement, Thread, Unit } from '../model/recording.js';
import { V8_ROWS } from './v8/profile.js';

export interface ThreadFacts {
  /** The format's name. */
  readonly format: string;
  /** The file's name. Each file is a process of its own. */
  readonly file: string;
  readonly measurement: Measurement;
  /** Tells the threads of one file apart. */
  readonly threadId?: number;
  readonly name?: string;
  readonly startMs?: number;
  readonly endMs?: number;
}

/** Describes a thread of a file that says little about it. */
export function importedThread(facts: ThreadFacts): Thread {
  const { format, file, measurement, threadId = 0, name = 'main', startMs = 0, endMs = startMs } = facts;
  const process = { id: `file:${file}`, command: basename(file) };
  return {
    id: `${process.id}/${threadId}`,
    process,
    threadId,
    name,
    startMs,
    endMs,
    measurement,
    importedFrom: format,
  };
}

export function importedFunction(name: string, file: string | undefined, line: number | undefined): FunctionId {
  if (!file) return V8_ROWS.get(name) ?? sourceless(name || ANONYMOUS);
  return { file, line: lineNumber(line), name: name || ANONYMOUS };
}

/** 0, which means unknown, for anything that cannot be a line. */
export function lineNumber(line: unknown): number {
  return typeof line === 'number' && Number.isInteger(line) && line > 0 && line < 2 ** 31 ? line : 0;
}

export interface Scale {
  readonly unit: Unit;
  /** How many of the file's units make one of ours. */
  readonly divisor: number;
}

const SCALES: ReadonlyMap<unknown, Scale> = new Map([
  ['nanoseconds', { unit: 'seconds', divisor: 1e9 }],
  ['microseconds', { unit: 'seconds', divisor: 1e6 }],
  ['milliseconds', { unit: 'seconds', divisor: 1e3 }],
  ['seconds', { unit: 'seconds', divisor: 1 }],
  ['bytes', { unit: 'bytes', divisor: 1 }],
]);

/** A unit that we do not know is a plain count. */
export function scaleOf(unitName: unknown): Scale {
  return SCALES.get(unitName) ?? { unit: 'count', divisor: 1 };
}

/** For a file that says what its weights are in, but not how they were measured. */
export function sampledIn(unit: Unit): Measurement {
  return { method: 'sample', clock: unit === 'bytes' ? 'alloc' : 'unknown' };
}
