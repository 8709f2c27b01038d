import { type AwaitSite, awaitSites, formatRatio, meanOf } from '../model/await-sites.js';
import { formatCount, formatWeight, printable } from '../model/display.js';
import type { Recording } from '../model/recording.js';
import { widthOf } from './cells.js';
import { type FigureRow, figureLines } from './figure-table.js';
import { functionLabel } from './function-label.js';
import { styleOf } from './style.js';
import { DEFAULT_LIMIT, firstRows, matches, type TableOptions } from './table-options.js';

function chosenSites(recording: Recording, { filter, cwd }: TableOptions): AwaitSite[] {
  return awaitSites(recording).filter((site) => matches(site, filter, cwd));
}

/** The table of awaits, or no line at all. */
export function awaitLines(recording: Recording, options: TableOptions): string[] {
  const sites = chosenSites(recording, options);
  if (sites.length === 0) return [];
  const style = styleOf(options.color);
  const hasRequests = sites.some(({ perRequest }) => perRequest !== undefined);
  const shown = firstRows(sites, options.limit ?? DEFAULT_LIMIT);
  const rows = shown.map((site): FigureRow => {
    const { func, line, awaited, route, count, seconds, perRequest } = site;
    const mean = meanOf(site);
    const figures = [
      formatCount(count),
      ...(hasRequests ? [perRequest === undefined ? '' : formatRatio(perRequest)] : []),
      mean === undefined ? '' : formatWeight(mean, 'seconds'),
      formatWeight(seconds, 'seconds'),
    ];
    const [before, after] = [awaited && `${printable(awaited)}  `, route ? `  ${printable(route)}` : ''];
    const place = (room: number): string =>
      functionLabel({ ...func, line }, room - widthOf(before + after), style, options.cwd);
    return [figures, (room) => style.cyan(before) + place(room) + after];
  });
  const lines = figureLines(
    [['waits', ...(hasRequests ? ['/request'] : []), 'mean', 'total'], () => 'await'],
    rows,
    style,
  );
  if (shown.length === sites.length) return lines;
  return [...lines, '', style.dim(`   ${shown.length} of ${formatCount(sites.length)} awaits; -l 0 shows all`)];
}

/** The key `awaits` of the JSON report, if there were any. */
export function awaitsAsData(recording: Recording, options: TableOptions): object {
  const awaits = firstRows(chosenSites(recording, options), options.limit ?? 0).map((site) => {
    const { func, line, awaited, route, count, seconds, perRequest } = site;
    return { name: func.name, file: func.file, line, awaited, route, count, perRequest, mean: meanOf(site), seconds };
  });
  return recording.waits.stack.length > 0 ? { awaits } : {};
}
