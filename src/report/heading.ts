import { formatShare, formatWeight, plural, printable } from '../model/display.js';
import { describeMeasurement, knowsSampleCounts } from '../model/measurement.js';
import { countProcesses } from '../model/process-tree.js';
import { threeDecimals, wholeNumber } from '../model/python-text.js';
import type { Recording, Thread, Unit } from '../model/recording.js';
import { countsBesideSamples, countsCalls, type StatsTable, showsSamples } from '../model/stats-table.js';
import type { Style } from './style.js';

/** `12 function calls (3 primitive calls)`, as cProfile puts it. */
export function callsInWords(calls: number, primitiveCalls: number): string {
  const primitive = calls === primitiveCalls ? '' : ` (${wholeNumber(primitiveCalls)} primitive calls)`;
  return `${wholeNumber(calls)} function calls${primitive}`;
}

/** What follows the counts in a table's first line. */
export function totalInWords(total: number, unit: Unit): string {
  if (unit === 'seconds') return ` in ${threeDecimals(total)} seconds`;
  return unit === 'bytes' ? ` of ${formatWeight(total, unit)}` : ` with a weight of ${formatWeight(total, unit)}`;
}

export function summaryOf({ threads }: Recording, table: StatsTable): string {
  const counts: string[] = [];
  if (threads.some(countsCalls)) counts.push(callsInWords(table.calls, table.primitiveCalls));
  if (threads.some(showsSamples) || counts.length === 0)
    counts.push(`${wholeNumber(table.samples)} ${table.samples === 1 ? 'sample' : 'samples'}`);
  return counts.join(' and ') + totalInWords(table.total, table.unit);
}

function extentOf(threads: readonly Thread[]): string | undefined {
  if (threads.length < 2) return undefined;
  const processes = countProcesses(threads);
  if (threads.every(({ process }) => process.pid === undefined)) return plural(threads.length, 'profile');
  return `${plural(threads.length, 'thread')} in ${plural(processes, 'process', 'processes')}`;
}

/** One of the lines between a report's summary and its rows. */
export function fact(style: Style, label: string, text: string): string {
  return `   ${style.dim(`${label}:`)} ${printable(text)}`;
}

export function noteLines({ notes }: Recording, style: Style): string[] {
  return notes.map((note) => `   ${style.yellow('Note:')} ${printable(note)}`);
}

/** The lines that open every text report: the totals, how they were measured, and the recording's notes. */
export function headingLines(recording: Recording, table: StatsTable, style: Style): string[] {
  const lines = [`         ${style.bold(summaryOf(recording, table))}`, ''];
  if (recording.threads.length > 0) lines.push(fact(style, 'Measured by', describeMeasurement(recording.threads)));
  if (!knowsSampleCounts(recording))
    lines.push(fact(style, 'Samples', 'each entry of the file counts as one, whatever its weight'));
  const extent = extentOf(recording.threads);
  if (extent) lines.push(fact(style, 'Summed over', extent));
  const counted = recording.threads.filter(countsCalls).length;
  if (recording.threads.some(countsBesideSamples) && counted < recording.threads.length) {
    lines.push(fact(style, 'Calls', `counted in only ${counted} of these threads, so no time per call is given`));
  }
  if (table.idle > 0) {
    const share = formatShare(table.idle, table.idle + table.total);
    lines.push(fact(style, 'Not counted', `idle for ${formatWeight(table.idle, table.unit)}, ${share} of the time`));
  }
  if (table.rows.some((row) => row.wait > 0)) {
    lines.push(
      fact(style, 'Waiting', 'summed over calls, so awaits that overlap (Promise.all) can pass the wall time'),
    );
  }
  return [...lines, ...noteLines(recording, style)];
}
