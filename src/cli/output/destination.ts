import { accessSync, constants, existsSync, mkdirSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { replaceFile } from '../../formats/files.js';
import { CalltimeError, messageOf, UsageError } from '../../model/errors.js';

export const STDOUT = '-';

/** Refuses a path that could not be written later, when the measurement would already be made. */
export function checkWritable(path: string, { makeFolder = false } = {}): void {
  if (path === STDOUT) return;
  const refusal = (cause: string): UsageError => new UsageError(`cannot write ${path}: ${cause}`);
  const folder = dirname(path);
  try {
    if (makeFolder) mkdirSync(folder, { recursive: true });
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

/** A link stays, and what it points to is replaced. */
function targetOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

function causeOf(error: unknown): string {
  return /^E[A-Z]+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);
}
