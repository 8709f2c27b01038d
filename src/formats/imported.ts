import { basename } from 'node:path';
import type { Measurement, Thread } from '../model/recording.js';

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
