import { basename } from 'node:path';
import { ANONYMOUS, type FunctionId, sourceless } from '../model/functions.js';
import type { Measurement, Thread, Unit } from '../model/recording.js';
import { V8_ROWS } from './v8/profile.js';

export interface ThreadFacts {
  /** The format's name. */
  readonly format: string;
  /** The file's name. No two files share a process. */
  readonly file: string;
  readonly measurement: Measurement;
  /** Tells the threads of one file apart. */
  readonly threadId?: number;
  readonly name?: string;
  /** Where a file holds several processes. */
  readonly pid?: number;
  readonly command?: string;
  readonly startMs?: number;
  readonly endMs?: number;
  readonly lacksSampleCounts?: boolean;
}

/** Describes a thread of a file that says little about it. */
export function importedThread(facts: ThreadFacts): Thread {
  const { format, file, measurement, threadId = 0, name = 'main', startMs = 0, endMs = startMs } = facts;
  const { pid, command } = facts;
  const process = {
    id: pid === undefined ? `file:${file}` : `file:${file}:${pid}`,
    ...(pid !== undefined && { pid }),
    command: command || basename(file),
  };
  return {
    id: `${process.id}/${threadId}`,
    process,
    threadId,
    name,
    startMs,
    endMs,
    measurement,
    importedFrom: format,
    ...(facts.lacksSampleCounts && { lacksSampleCounts: true }),
  };
}

export function importedFunction(name: string, file: string | undefined, line: number | undefined): FunctionId {
  if (!file) return V8_ROWS.get(name) ?? sourceless(name || ANONYMOUS);
  return { file, line: lineNumber(line), name: name || ANONYMOUS };
}

/** Reads `name (file:line)`. Both parts may hold parentheses, so the last pair is counted out. */
export function functionOfLabel(label: string): FunctionId {
  const ending = /:(\d+)\)$/.exec(label);
  for (let at = ending?.index ?? 0, depth = 1; ending && at > 0; at--) {
    if (label[at] === ')') depth++;
    if (label[at] !== '(' || --depth > 0 || label[at - 1] !== ' ') continue;
    return importedFunction(label.slice(0, at - 1), label.slice(at + 1, ending.index), Number(ending[1]));
  }
  return importedFunction(label, undefined, 0);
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
