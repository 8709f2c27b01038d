import { closeSync, fstatSync, openSync, readdirSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { readWholeChunks } from '../../formats/journal.js';
import { CalltimeError, codeOf } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';

const POLL_MS = 250;

/**
 * Hands over each chunk that is appended to a journal in these folders from now on, also in new files.
 * Returns a function that ends it.
 */
export function followJournals(folders: readonly string[], onSlice: (slice: Recording) => void): () => void {
  let offsets = new Map<string, number>();

  function poll(advance: (fd: number, offset: number) => number): void {
    const before = offsets;
    offsets = new Map();
    for (const path of folders.flatMap(journalsIn)) {
      const offset = before.get(path) ?? 0;
      offsets.set(path, unlessUnreadable(() => withFile(path, (fd) => advance(fd, offset))) ?? offset);
    }
  }

  poll((fd) => fstatSync(fd).size);
  const timer = setInterval(poll, POLL_MS, (fd: number, offset: number) => {
    const { recordings, end } = readWholeChunks(readFrom(fd, offset));
    for (const recording of recordings) onSlice(recording);
    return offset + end;
  });
  return () => clearInterval(timer);
}

/** The bytes from `offset` to the file's present end. */
export function readFrom(fd: number, offset: number): Buffer {
  const bytes = Buffer.allocUnsafe(Math.max(0, fstatSync(fd).size - offset));
  return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, offset));
}

function journalsIn(folder: string): string[] {
  const names = unlessUnreadable(() => readdirSync(folder)) ?? [];
  return names.filter((name) => name.endsWith('.calltime')).map((name) => join(folder, name));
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
