import { closeSync, mkdirSync, openSync, renameSync, rmSync, writeSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** Replaces a file in one step: a reader sees the old content or the new, never a part. */
export function replaceFile(path: string, content: Uint8Array | string, mode?: number): void {
  const folder = dirname(path);
  const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const temporary = join(folder, `.${basename(path).slice(0, 64)}.${unique}.tmp`);
  mkdirSync(folder, { recursive: true });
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
