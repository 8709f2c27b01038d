import { locationOf, nameOf, plural } from '../model/display.js';
import { findingAsText, findingsOf } from '../model/findings.js';
import { describeMeasurement } from '../model/measurement.js';
import type { Recording } from '../model/recording.js';
import { findStalls } from '../model/stalls/stalls.js';
import { type StatsTable, statsTable } from '../model/stats-table.js';
import { columnsOf } from './columns.js';
import { groupTable } from './groups.js';
import { summaryOf } from './heading.js';
import { code, codeBlock, tableLine } from './markdown-text.js';
import { listings, sideTables } from './table.js';
import { DEFAULT_LIMIT, firstRows, sortedRows, type TableOptions } from './table-options.js';

interface Cells {
  /** The figures, and last what a row is. */
  readonly titles: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/** The findings and the table, for a pull request or an assistant. Other listings follow as the terminal has them. */
export function reportAsMarkdown(recording: Recording, options: TableOptions = {}): string {
  const { threads, notes } = recording;
  const table = statsTable(recording);
  const findings = findingsOf({ recording, table, stalls: findStalls(recording, options.minStall).stalls });
  const command = threads[0]?.process.command;
  const measuredBy = threads.length > 0 ? `, measured by ${code(describeMeasurement(threads))}` : '';
  const blocks = [
    `### Profile${command ? `: ${code(command)}` : ''}`,
    findings.map((finding, at) => `${at + 1}. ${findingAsText(finding, options.cwd, code)}`).join('\n'),
    `${summaryOf(recording, table)}${measuredBy}.`,
    notes.map((note) => `- **Note:** ${code(note)}`).join('\n'),
    ...tableBlocks(groupCells(recording, options) ?? functionCells(recording, table, options), options),
    ...(options.by ? [] : sideTables(recording, { ...options, color: false })).map(codeBlock),
    ...listings(recording, table, { ...options, color: false }).map(codeBlock),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}

function tableBlocks({ titles, rows }: Cells, { limit = DEFAULT_LIMIT }: TableOptions): string[] {
  if (rows.length === 0) return [];
  const shown = firstRows(rows, limit);
  const alignment = titles.map((_, at) => (at < titles.length - 1 ? '---:' : '---'));
  const more = shown.length < rows.length ? `The first ${shown.length} of ${plural(rows.length, 'row')}.` : '';
  return [[titles, alignment, ...shown].map(tableLine).join('\n'), more];
}

function functionCells(recording: Recording, table: StatsTable, options: TableOptions): Cells {
  const columns = columnsOf(recording, table);
  return {
    titles: [...columns.map(({ title }) => title), 'function'],
    rows: sortedRows(recording, table, options).map((row) => [
      ...columns.map(({ text }) => text(row)),
      codeSpans(nameOf(row.func), locationOf(row.func, options.cwd)),
    ]),
  };
}

function groupCells(recording: Recording, options: TableOptions): Cells | undefined {
  const groups = groupTable(recording, options);
  return (
    groups && {
      titles: [...groups.columns, code(groups.title)],
      rows: groups.rows.map(({ cells, label, remark = '' }) => [...cells, codeSpans(label, remark)]),
    }
  );
}

function codeSpans(...texts: string[]): string {
  return texts.filter(Boolean).map(code).join(' ');
}
