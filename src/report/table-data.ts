import { printable } from '../model/display.js';
import { findingAsText, findingsOf } from '../model/findings.js';
import { describeMeasurement } from '../model/measurement.js';
import type { Recording } from '../model/recording.js';
import { findStalls } from '../model/stalls/stalls.js';
import {
  addsWeightPerCall,
  countsBesideSamples,
  countsCalls,
  type Figures,
  type FunctionStats,
  type StatsTable,
  showsSamples,
  statsTable,
  weightPerCall,
} from '../model/stats-table.js';
import { awaitsAsData } from './awaits.js';
import { WEIGHT_TITLES } from './columns.js';
import { type GroupRow, groupTable } from './groups.js';
import { heapAsData } from './heap.js';
import { importEntries } from './imports.js';
import { stallEntries } from './stalls.js';
import { firstRows, matches, sortedRows, type TableOptions } from './table-options.js';

// The table for other programs: whole paths, unrounded figures, and only the kinds of count that were measured.

/** `null` is a figure that was not measured for this row. */
type Field = readonly [name: string, valueIn: (figures: Figures) => number | null];

function plainField(name: string, figure: keyof Figures): Field {
  return [name, (figures) => figures[figure]];
}

/** Of a function, or with `isEdge` of one of its callers or callees. */
function fieldsOf({ threads, unit }: Recording, isEdge = false): Field[] {
  const isBesideSamples = threads.some(countsBesideSamples);
  const fields: Field[] = [];
  if (isBesideSamples) {
    if (!isEdge) fields.push(['ncalls', ({ calls }) => calls || null]);
  } else if (threads.some(countsCalls)) {
    fields.push(plainField('ncalls', 'calls'), plainField('pcalls', 'primitiveCalls'));
  }
  if (threads.some(showsSamples)) {
    fields.push(plainField('selfSamples', 'selfSamples'), plainField('totalSamples', 'totalSamples'));
  }
  fields.push(plainField(WEIGHT_TITLES[unit][0], 'self'), plainField(WEIGHT_TITLES[unit][1], 'total'));
  if (!isEdge && addsWeightPerCall(threads)) {
    fields.push(['percall', (figures) => weightPerCall(figures) ?? null]);
  }
  return fields;
}

function tableOf(recording: Recording, options: TableOptions): Chosen {
  const table = statsTable(recording);
  const rows = sortedRows(recording, table, options).filter(
    (row) => matches(row, options.callers, options.cwd) && matches(row, options.callees, options.cwd),
  );
  return { table, rows: firstRows(rows, options.limit ?? 0), waits: table.rows.some((row) => row.wait > 0) };
}

interface Chosen {
  readonly table: StatsTable;
  readonly rows: readonly FunctionStats[];
  readonly waits: boolean;
}

export function tableAsJson(recording: Recording, options: TableOptions = {}): string {
  const { table, rows, waits } = tableOf(recording, options);
  const { threads } = recording;
  const [rowFields, edgeFields] = [fieldsOf(recording), fieldsOf(recording, true)];
  const entry = ({ func }: FunctionStats, figures: Figures, fields = edgeFields): object => ({
    name: func.name,
    file: func.file,
    line: func.line,
    ...Object.fromEntries(fields.map(([name, valueIn]) => [name, valueIn(figures)])),
  });
  const groups = groupEntries(recording, options);
  const findings = findingsOf({ recording, table, stalls: findStalls(recording, options.minStall).stalls }).map(
    (finding) => ({ rule: finding.rule, text: findingAsText(finding, options.cwd, String) }),
  );
  const report = {
    unit: table.unit,
    measuredBy: describeMeasurement(recording.threads),
    ...(threads.some(countsCalls) && { ncalls: table.calls }),
    ...(threads.some(countsCalls) && !threads.some(countsBesideSamples) && { pcalls: table.primitiveCalls }),
    ...(threads.some(showsSamples) && { samples: table.samples }),
    total: table.total,
    idle: table.idle,
    notes: recording.notes,
    ...(findings.length > 0 && { findings }),
    ...(groups && { groups }),
    ...(options.stalls && { stalls: stallEntries(recording, options) }),
    ...(options.imports && { imports: importEntries(recording, options) }),
    ...awaitsAsData(recording, options),
    ...heapAsData(recording, options),
    functions: rows.map((row) => ({
      ...entry(row, row, rowFields),
      ...(waits && { waittime: row.wait }),
      callers: row.callers.map((edge) => entry(edge.caller, edge)),
      ...(options.callees && { callees: row.callees.map((edge) => entry(edge.callee, edge)) }),
    })),
  };
  return `${JSON.stringify(report, undefined, 2)}\n`;
}

export function tableAsCsv(recording: Recording, options: TableOptions = {}): string {
  const groups = groupEntries(recording, options);
  if (groups) {
    const titles = [...new Set(['name', ...WEIGHT_TITLES[recording.unit], ...groups.flatMap(Object.keys)])];
    const cellOf = (value: string | number = ''): string | number =>
      typeof value === 'string' ? csvText(value) : value;
    return csvLines([titles, ...groups.map((group) => titles.map((title) => cellOf(group[title])))]);
  }
  const { rows, waits } = tableOf(recording, options);
  const fields = fieldsOf(recording);
  const titles = ['name', 'file', 'line', ...fields.map(([name]) => name), ...(waits ? ['waittime'] : [])];
  const records = rows.map((row) => [
    csvText(row.func.name),
    csvText(row.func.file),
    row.func.line,
    ...fields.map(([, valueIn]) => valueIn(row) ?? ''),
    ...(waits ? [row.wait] : []),
  ]);
  return csvLines([titles, ...records]);
}

type GroupEntry = Readonly<Record<string, string | number | undefined>>;

function groupEntries(recording: Recording, options: TableOptions): GroupEntry[] | undefined {
  const groups = groupTable(recording, options);
  const [selfTitle, totalTitle] = WEIGHT_TITLES[recording.unit];
  const entryOf = ({ name, self, total, data }: GroupRow): GroupEntry => ({
    name,
    [selfTitle]: self,
    [totalTitle]: total,
    ...data,
  });
  return groups && firstRows(groups.rows, options.limit ?? 0).map(entryOf);
}

function csvLines(records: readonly (readonly (string | number)[])[]): string {
  return records.map((cells) => `${cells.join(',')}\n`).join('');
}

/** A spreadsheet runs a cell that starts like a formula, quoted or not, unless an apostrophe comes first. */
function csvText(text: string): string {
  const inert = printable(text).replace(/^(?=\s*[=+\-@])/, "'");
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
