import fs from 'node:fs';
import { join } from 'node:path';
import { JOURNAL_HEADER } from '../../../formats/journal.js';
import { codeOf } from '../../../model/errors.js';

// Taken now, because the program's own mocks, or the tracer's wrappers, may replace them later.
const { closeSync, constants, ftruncateSync, openSync, renameSync, unlinkSync, writeSync } = fs;
const { O_APPEND, O_NOFOLLOW, O_WRONLY } = constants;

/** Such as 20260131T120000Z-4242-1x9k3f2a-0.calltime: when it was begun, the process's id, and its number there. */
export const JOURNAL_NAME = /^\d{8}T\d{6}Z-\d+-[\da-z]+-\d+\.calltime$/;

export interface JournalFile {
  readonly path: string;
  readonly bytes: number;
}

/** Makes a journal that only its user can read. A reader of the folder never finds it empty. */
export function createJournal(directory: string, name: string, chunk: Buffer): JournalFile {
  const path = join(directory, name);
  const hidden = join(directory, `.${name}`);
  const fd = openSync(hidden, 'wx', 0o600);
  try {
    writeAll(fd, Buffer.concat([JOURNAL_HEADER, chunk]));
    renameSync(hidden, path);
  } catch (error) {
    unlinkSync(hidden);
    throw error;
  } finally {
    closeSync(fd);
  }
  return { path, bytes: JOURNAL_HEADER.length + chunk.length };
}

/** Adds the whole chunk or nothing. `undefined` means that the file has been deleted. */
export function appendToJournal({ path, bytes }: JournalFile, chunk: Buffer): JournalFile | undefined {
  let fd: number;
  try {
    fd = openSync(path, O_WRONLY | O_APPEND | O_NOFOLLOW);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
  try {
    writeAll(fd, chunk);
    return { path, bytes: bytes + chunk.length };
  } catch (error) {
    ftruncateSync(fd, bytes);
    throw error;
  } finally {
    closeSync(fd);
  }
}

function writeAll(fd: number, bytes: Buffer): void {
  for (let at = 0; at < bytes.length; ) at += writeSync(fd, bytes, at);
}
