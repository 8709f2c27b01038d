import { closeSync, mkdirSync, openSync, renameSync, rmSync, statSync, writeSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf } from '../model/errors.js';

/**
 * Makes a folder and its missing parents. Node's `recursive` option never returns where a parent exists but the system
 * still answers ENOENT, as under /proc or in a working folder that has been deleted.
 */
export function createFolder(folder: string, mode?: number): void {
  try {
    createUnlessThere(folder, mode);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || dirname(folder) === folder) throw error;
    createFolder(dirname(folder), mode);
    createUnlessThere(folder, mode);
  }
}

function createUnlessThere(folder: string, mode: number | undefined): void {
  try {
    mkdirSync(folder, { mode });
  } catch (error) {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw error;
  }
}

/** Replaces a file in one step: a reader sees the old content or the new, never a part. */
export function replaceFile(path: string, content: Uint8Array | string, mode?: number): void {
  const folder = dirname(path);
  const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const temporary = join(folder, `.${basename(path).slice(0, 64)}.${unique}.tmp`);
  createFolder(folder);
  try {
    writeNewFile(temporary, typeof content === 'string' ? Buffer.from(content) : content, mode);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** `writeFileSync` calls the public `fs.openSync` and `fs.writeSync`, which a profiled program may have mocked. */
function writeNewFile(path: string, bytes: Uint8Array, mode: number | undefined): void {
  const descriptor = openSync(path, 'wx', mode);
  try {
    for (let written = 0; written < bytes.length; ) written += writeSync(descriptor, bytes, written);
  } finally {
    closeSync(descriptor);
  }
}
