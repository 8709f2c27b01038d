import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** Replaces a file in one step: a reader sees the old content or the new, never a part. */
export function replaceFile(path: string, content: Uint8Array | string, mode?: number): void {
  const folder = dirname(path);
  const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const temporary = join(folder, `.${basename(path).slice(0, 64)}.${unique}.tmp`);
  mkdirSync(folder, { recursive: true });
  try {
    writeFileSync(temporary, content, { flag: 'wx', mode });
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}
