import { RecordingBuilder } from '../../model/builder.js';
import { NO_STACK, type Recording, type SampleTable } from '../../model/recording.js';
import { DamagedError } from '../format.js';
import { type Heading, parseHeading } from './heading.js';

/** A column holds numbers, 32-bit integers, booleans, or indexes into the table that it names. */
type ColumnType = 'number' | 'integer' | 'boolean' | 'parent' | 'functions' | 'threads' | 'frames' | 'stacks';
type TableName = keyof Heading['rows'];
type Tables = Record<TableName, Record<string, readonly (number | boolean)[]>>;

const TIMED = { thread: 'threads', timeMs: 'number' } as const;
const COUNTS = { ...TIMED, calls: 'number', primitiveCalls: 'number', self: 'number', total: 'number' } as const;

/** The order here is the order in the file: a change needs a new format version. */
const LAYOUT: { readonly [Table in TableName]: Record<keyof Recording[Table], ColumnType> } = {
  frames: { func: 'functions', line: 'integer', suspended: 'boolean' },
  stacks: { frame: 'frames', parent: 'parent' },
  samples: { ...TIMED, stack: 'stacks', weight: 'number', count: 'number' },
  totals: { ...COUNTS, func: 'functions', wait: 'number' },
  edges: { ...COUNTS, caller: 'functions', callee: 'functions' },
  lines: { ...TIMED, frame: 'frames', weight: 'number' },
};

const TABLES = Object.keys(LAYOUT) as TableName[];
const COLUMNS = TABLES.flatMap((table) =>
  Object.entries<ColumnType>(LAYOUT[table]).map(([column, type]) => ({
    table,
    column,
    type,
    cellBytes: type === 'number' ? 8 : 4,
  })),
);

const SAMPLES_PER_CHUNK = 4_000_000;

/** Cuts a long recording into parts that stay well within the size limit of a chunk. */
export function splitForChunks(recording: Recording): Recording[] {
  const { totals, edges, lines } = new RecordingBuilder(recording.unit).build();
  const parts = Math.max(1, Math.ceil(recording.samples.stack.length / SAMPLES_PER_CHUNK));
  return Array.from({ length: parts }, (_, part) => ({
    ...recording,
    ...(part > 0 && { totals, edges, lines }),
    samples: parts === 1 ? recording.samples : sliceSamples(recording.samples, part * SAMPLES_PER_CHUNK),
  }));
}

function sliceSamples({ thread, timeMs, stack, weight, count }: SampleTable, from: number): SampleTable {
  const cut = <Cell>(column: readonly Cell[]): Cell[] => column.slice(from, from + SAMPLES_PER_CHUNK);
  return { thread: cut(thread), timeMs: cut(timeMs), stack: cut(stack), weight: cut(weight), count: cut(count) };
}

export function encodePayload(recording: Recording): Buffer {
  const { unit, functions, threads, sourceDigests, notes } = recording;
  const tables = recording as unknown as Tables;
  const rows = Object.fromEntries(TABLES.map((table) => [table, Object.values(tables[table])[0].length]));
  const heading: Heading = {
    unit,
    functions: functions.map(({ file, line, name }) => [file, line, name]),
    threads,
    sourceDigests: [...sourceDigests],
    notes,
    rows: rows as Heading['rows'],
  };
  const json = JSON.stringify(heading);
  let at = 4 + Buffer.byteLength(json);
  const bytes = Buffer.alloc(at + columnBytes(heading));
  bytes.writeUInt32LE(bytes.write(json, 4));

  const view = new DataView(bytes.buffer, bytes.byteOffset);
  for (const { table, column, type, cellBytes } of COLUMNS) {
    for (const cell of tables[table][column]) {
      if (type === 'number') view.setFloat64(at, Number(cell), true);
      else view.setInt32(at, Number(cell), true);
      at += cellBytes;
    }
  }
  return bytes;
}

/** Checks every index, so that nothing downstream needs to. */
export function decodePayload(bytes: Buffer): Recording {
  let at = 4 + (bytes.length < 4 ? 0 : bytes.readUInt32LE(0));
  const heading = parseHeading(bytes.toString('utf8', 4, at));
  if (at + columnBytes(heading) !== bytes.length) throw new DamagedError('the row counts do not match the data');

  const { unit, functions, threads, sourceDigests, notes, rows } = heading;
  const sizes = { ...rows, functions: functions.length, threads: threads.length };
  const tables = Object.fromEntries(TABLES.map((table) => [table, {}])) as Tables;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  for (const { table, column, type, cellBytes } of COLUMNS) {
    const cells: number[] = [];
    for (let row = 0; row < rows[table]; row++, at += cellBytes) {
      const cell = type === 'number' ? view.getFloat64(at, true) : view.getInt32(at, true);
      if (!isValid(cell, type, row, sizes)) throw new DamagedError(`${table}.${column} cannot be ${cell}`);
      cells.push(cell);
    }
    tables[table][column] = type === 'boolean' ? cells.map(Boolean) : cells;
  }
  return {
    ...(tables as unknown as Pick<Recording, TableName>),
    unit,
    functions: functions.map(([file, line, name]) => ({ file, line, name })),
    threads,
    sourceDigests: new Map(sourceDigests),
    notes,
  };
}

function isValid(cell: number, type: ColumnType, row: number, sizes: Record<string, number>): boolean {
  if (type === 'number') return Number.isFinite(cell);
  if (type === 'parent') return cell >= NO_STACK && cell < row;
  return type === 'integer' || type === 'boolean' || (cell >= 0 && cell < sizes[type]);
}

function columnBytes({ rows }: Heading): number {
  return COLUMNS.reduce((sum, { table, cellBytes }) => sum + rows[table] * cellBytes, 0);
}
