import { accessSync, constants, existsSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { createFolder, replaceFile } from '../../formats/files.js';
import { CalltimeError, causeOf, UsageError } from '../../model/errors.js';
import { notice } from '../notice.js';

export const STDOUT = '-';

/** For a report whose formats are named as their endings are. `format` is what `--format` says. */
export function formatNameOf(path: string, format: string | undefined): string {
  return format ?? (path === STDOUT ? 'txt' : extname(path).slice(1).toLowerCase());
}

/** Refuses a path that could not be written later, when the measurement would already be made. */
export function checkWritable(path: string, { makeFolder = false } = {}): void {
  if (path === STDOUT) return;
  const refusal = (cause: string): UsageError => new UsageError(`cannot write ${path}: ${cause}`);
  const folder = dirname(path);
  try {
    if (makeFolder) createFolder(folder);
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory() || /[\\/]$/.test(path)) throw refusal('it is a folder; name a file in it');
    if (!existsSync(folder)) throw refusal(`there is no folder ${folder}; create it first`);
    if (existing) accessSync(path, constants.W_OK);
    if (existing && !existing.isFile()) return;
    // Permission bits do not tell about read-only or virtual file systems.
    const probe = join(dirname(targetOf(path)), `.calltime-${process.pid}.tmp`);
    writeFileSync(probe, '', { flag: 'wx' });
    rmSync(probe);
  } catch (error) {
    throw error instanceof UsageError ? error : refusal(`${causeOf(error)}; choose another place`);
  }
}

export function writeTo(path: string, content: Uint8Array | string): void {
  try {
    if (path === STDOUT) process.stdout.write(content);
    // A device or a pipe is written to, never replaced.
    else if (existsSync(path) && !statSync(path).isFile()) writeFileSync(path, content);
    else replaceFile(targetOf(path), content);
  } catch (error) {
    throw new CalltimeError(`cannot write ${path}: ${causeOf(error)}`);
  }
}

/** Writes an output, and says so if it is a file. */
export function deliver(path: string, content: Uint8Array | string): void {
  writeTo(path, content);
  if (path !== STDOUT) notice(`wrote ${path}`);
}

/** A link stays, and what it points to is replaced. */
function targetOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}
