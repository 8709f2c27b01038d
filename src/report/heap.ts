import { formatWeight } from '../model/display.js';
import { formatGrowth, heapHistory, notableSites, peakOf } from '../model/heap-growth.js';
import type { Recording } from '../model/recording.js';
import { type FigureRow, figureLines } from './figure-table.js';
import { functionLabel } from './function-label.js';
import { styleOf } from './style.js';
import { firstRows, matches, type TableOptions } from './table-options.js';

const SITES_SHOWN = 10;
const CHART_CELLS = 20;
const BARS = ' ▁▂▃▄▅▆▇█';

/** The heap over time, for the functions that grew and the largest others, or no line at all. */
export function heapLines(recording: Recording, options: TableOptions): string[] {
  const history = heapHistory(recording);
  if (!history) return [];
  const { timesMs, totals, middle } = history;
  const style = styleOf(options.color);
  const sites = history.sites.filter((site) => matches(site, options.filter, options.cwd));
  const rowOf = (bytes: readonly number[], name: FigureRow[1]): FigureRow => {
    const alive = bytes[bytes.length - 1];
    const sizes = [alive, Math.max(...bytes)].map((size) => formatWeight(size, 'bytes'));
    return [
      [formatGrowth(alive - bytes[middle]), ...sizes],
      (room) => `${style.cyan(chartOf(bytes, timesMs))}  ${name(room - CHART_CELLS - 2)}`,
    ];
  };
  const rows = notableSites({ ...history, sites }, Math.min(options.limit || SITES_SHOWN, SITES_SHOWN)).map(
    ({ func, bytes }) => rowOf(bytes, (room) => functionLabel(func, room, style, options.cwd)),
  );
  const since = (place: number): string =>
    formatWeight((timesMs[timesMs.length - 1] - timesMs[place]) / 1000, 'seconds');
  const titles: FigureRow = [
    ['growth', 'alive', 'peak'],
    () => `${`over ${since(0)}`.padEnd(CHART_CELLS)}  allocated by`,
  ];
  return [
    ...figureLines(titles, [...rows, rowOf(totals, () => style.dim('all functions'))], style),
    '',
    style.dim(`   growth is over the last ${since(middle)}, so that a heap which was filled at the start has none`),
  ];
}

/** Each chart has its own scale, from nothing to its peak. */
function chartOf(bytes: readonly number[], timesMs: readonly number[]): string {
  const peak = Math.max(...bytes, 1);
  const stepMs = (timesMs[timesMs.length - 1] - timesMs[0]) / (CHART_CELLS - 1);
  return Array.from({ length: CHART_CELLS }, (_, cell) => {
    const place = timesMs.findLastIndex((timeMs) => timeMs <= timesMs[0] + (cell + 0.5) * stepMs);
    return BARS[Math.ceil((bytes[place] / peak) * (BARS.length - 1))];
  }).join('');
}

/** The key `heap` of the JSON report, if the heap was seen at several moments. */
export function heapAsData(recording: Recording, { filter, cwd, limit = 0 }: TableOptions): object {
  const history = heapHistory(recording);
  if (!history) return {};
  const { timesMs, totals, middle, sites } = history;
  const functions = firstRows(
    sites.filter((site) => matches(site, filter, cwd)),
    limit,
  ).map((site) => ({
    name: site.func.name,
    file: site.func.file,
    line: site.func.line,
    growth: site.growth,
    peak: peakOf(site),
    bytes: site.bytes,
  }));
  return { heap: { timesMs, bytes: totals, growthSinceMs: timesMs[middle], functions } };
}
