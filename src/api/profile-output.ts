import { replaceFile } from '../formats/files.js';
import { pstats } from '../formats/pstats.js';
import { formatOfPath } from '../formats/registry.js';
import type { Recording } from '../model/recording.js';
import { sortOrderOf } from '../model/sort-keys.js';
import { tidy } from '../model/tidy.js';
import { tableAsText } from '../report/table.js';
import type { PrintOptions } from './profile-options.js';

export function printRecording(
  recording: Recording,
  { sort = [], limit = 0, stream = process.stdout }: PrintOptions,
): void {
  stream.write(tableAsText(tidy(recording), { sort: [sort].flat().map(sortOrderOf), limit, cwd: process.cwd() }));
}

/** In the format that the ending names, else as pstats. */
export function dumpRecording(recording: Recording, path: string): void {
  const format = formatOfPath(path);
  const write = (format?.write ?? pstats.write) as NonNullable<typeof pstats.write>;
  replaceFile(path, write(format?.name === 'calltime' ? recording : tidy(recording)));
}
