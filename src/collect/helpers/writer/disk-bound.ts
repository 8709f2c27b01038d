import { closeSync, lstatSync, openSync, readdirSync, readSync, statSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { hasJournalMagic, JOURNAL_HEADER } from '../../../formats/journal/format.js';
import { attempt } from '../../../model/errors.js';
import { JOURNAL_NAME } from './journal-file.js';

// Other processes delete here too, and a folder that cannot be used is reported by whoever writes to it.

/** The size of a folder's own list at about a thousand journals. */
const QUICK_LIST_BYTES = 64 * 1024;

export function isQuickToList(directory: string): boolean {
  return attempt(() => statSync(directory).size <= QUICK_LIST_BYTES) ?? false;
}

/**
 * Deletes our oldest journals until the rest take at most `maxBytes`. Ours are the plain files of this user that
 * have both the name that we give and our header, so a profile that was saved or renamed there is safe.
 */
export function boundDisk(directory: string, maxBytes: number, pathInUse?: string): void {
  const userId = process.geteuid?.();
  const journals = (attempt(() => readdirSync(directory)) ?? [])
    .filter((name) => JOURNAL_NAME.test(name))
    .sort()
    .flatMap((name) => {
      const path = join(directory, name);
      const stats = attempt(() => lstatSync(path));
      const isOurs = stats?.isFile() && (userId === undefined || stats.uid === userId);
      return stats && isOurs ? [{ path, bytes: stats.size, changedMs: stats.mtimeMs }] : [];
    })
    .sort((a, b) => a.changedMs - b.changedMs);
  let excessBytes = journals.reduce((sum, { bytes }) => sum + bytes, 0) - maxBytes;
  for (const { path, bytes } of journals) {
    if (excessBytes <= 0) return;
    if (path === pathInUse) continue;
    attempt(() => hasHeader(path) && unlinkSync(path));
    excessBytes -= bytes;
  }
}

function hasHeader(path: string): boolean {
  const start = Buffer.alloc(JOURNAL_HEADER.length);
  const fd = openSync(path, 'r');
  try {
    readSync(fd, start);
    return hasJournalMagic(start);
  } finally {
    closeSync(fd);
  }
}
