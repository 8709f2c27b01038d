import { closeSync, fstatSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { journal, readWholeChunks } from '../formats/journal/format.js';
import { CalltimeError, codeOf } from '../model/errors.js';
import type { Recording } from '../model/recording.js';

const POLL_MS = 250;

export interface Following {
  /** Hands over the last chunks. Says whether every file was read to its end, as a damaged one is not. */
  stop(): boolean;
}

/** Hands over each chunk that is appended to a journal in these folders, also in new files. */
export function followJournals(
  folders: readonly string[],
  from: 'start' | 'now',
  onSlice: (slice: Recording) => void,
): Following {
  const offsets = new Map<string, number>();
  let isWhole = true;

  function poll(advance: (fd: number, offset: number) => number): void {
    isWhole = true;
    for (const path of folders.flatMap(journalsIn)) {
      const offset = offsets.get(path) ?? 0;
      const size = unlessUnreadable(() => statSync(path).size);
      const end = size === offset ? offset : unlessUnreadable(() => withFile(path, (fd) => advance(fd, offset)));
      offsets.set(path, end ?? offset);
      isWhole &&= size !== undefined && end !== undefined && end >= size;
    }
  }

  function readOn(fd: number, offset: number): number {
    const { recordings, end } = readWholeChunks(readFrom(fd, offset));
    for (const recording of recordings) onSlice(recording);
    return offset + end;
  }

  if (from === 'now') poll((fd) => fstatSync(fd).size);
  const timer = setInterval(poll, POLL_MS, readOn);
  return {
    stop() {
      clearInterval(timer);
      poll(readOn);
      return isWhole;
    },
  };
}

/** The bytes from `offset` to the file's present end. */
export function readFrom(fd: number, offset: number): Buffer {
  const bytes = Buffer.allocUnsafe(Math.max(0, fstatSync(fd).size - offset));
  return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, offset));
}

function journalsIn(folder: string): string[] {
  const names = unlessUnreadable(() => readdirSync(folder)) ?? [];
  return names
    .filter((name) => name.endsWith(journal.endings[0]) && !name.startsWith('.'))
    .map((name) => join(folder, name));
}

function withFile<Result>(path: string, use: (fd: number) => Result): Result {
  const fd = openSync(path, 'r');
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}

/** Files come and go while they are followed. The report at the end names any that are damaged. */
function unlessUnreadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof CalltimeError || codeOf(error)?.match(/^E[A-Z]+$/)) return undefined;
    throw error;
  }
}
