import { replaceFile } from '../formats/files.js';
import { pstats } from '../formats/pstats/format.js';
import { formatToDump } from '../formats/registry.js';
import { UsageError } from '../model/errors.js';
import { foldInternalFrames } from '../model/fold-internal-frames.js';
import type { Recording } from '../model/recording.js';
import { sortOrderOf } from '../model/sort-keys.js';
import { tableAsText } from '../report/table.js';
import type { PrintOptions } from './profile-options.js';

// Both check their options at once, so that a mistake is refused before a long run and not after it.

/** Gives the function that prints a recording's table. */
export function printerWith({
  sort = [],
  limit = 0,
  stream = process.stdout,
}: PrintOptions): (recording: Recording) => void {
  if (!Number.isInteger(limit) || limit < 0) throw new UsageError(`limit must be a number of rows, not ${limit}`);
  if (typeof stream?.write !== 'function') throw new UsageError('stream must have a write method');
  const orders = [sort].flat().map(sortOrderOf);
  return (recording) =>
    void stream.write(
      tableAsText(foldInternalFrames(recording), { sort: orders, limit, cwd: process.cwd(), standardNames: true }),
    );
}

/** Gives the function that writes a recording there: in the format that the ending names, else as pstats. */
export function dumperTo(path: string): (recording: Recording) => void {
  const format = formatToDump(path);
  if (!format) {
    throw new UsageError(
      `${path} would be a report; dump to a .calltime file, and convert it with 'calltime report -o'`,
    );
  }
  const write = (format.write ?? pstats.write) as NonNullable<typeof pstats.write>;
  return (recording) =>
    replaceFile(path, write(format.name === 'calltime' ? recording : foldInternalFrames(recording)));
}
