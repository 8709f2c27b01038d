// Decodes the columns of a chunk. A day of windows has 100,000 chunks, so what each costs beyond its cells counts.
import { RecordingBuilder } from '../../model/builder.js';
import { NO_STACK, type Recording } from '../../model/recording.js';
import { DamagedError } from '../format.js';
import type { StoredColumn } from './heading.js';
import { COLUMNS, type Column, cellBytesOf, TABLES, type TableName, VERSION_1_COLUMNS } from './layout.js';
import type { ReadHeading } from './read-heading.js';

type Cells = Int32Array | Float64Array | number[];

const EMPTY: Recording = new RecordingBuilder('seconds').build();
/** The builder keeps these in typed arrays too. */
const TYPED_TABLES: readonly TableName[] = ['samples', 'earlierHeap', 'lines'];
const COLUMNS_OF = new Map(TABLES.map((table) => [table, COLUMNS.filter((column) => column.table === table)]));

export function bytesOf([table, , cellBytes]: StoredColumn, { rows }: Pick<ReadHeading, 'rows'>): number {
  return (rows[table] ?? 0) * cellBytes;
}

/** The tables that fill a payload from byte `from` on. Checks every index, so that nothing downstream needs to. */
export function decodeTables(payload: Buffer, from: number, heading: ReadHeading): Pick<Recording, TableName> {
  const { columns: stored = VERSION_1_COLUMNS, rows, texts = [] } = heading;
  const starts = columnStarts(heading, from, payload.length);
  const view = new DataView(payload.buffer, payload.byteOffset, payload.length);

  function decodeColumn(known: Column, rowCount: number): ArrayLike<unknown> {
    const { table, column, type } = known;
    const cellBytes = cellBytesOf(type);
    const start = starts[stored.findLastIndex((it) => it[0] === table && it[1] === column && it[2] === cellBytes)];
    const Typed = type === 'number' ? Float64Array : Int32Array;
    const cells: Cells = TYPED_TABLES.includes(table) ? new Typed(rowCount) : new Array(rowCount).fill(0);
    if (start !== undefined) (type === 'number' ? readNumbers : readIntegers)(view, start, cells);
    const bad = firstInvalid(cells, known, heading);
    if (bad !== -1) throw new DamagedError(`${table}.${column} cannot be ${cells[bad]}`);
    if (type === 'texts') return (cells as number[]).map((cell) => texts[cell]);
    return type === 'boolean' ? (cells as number[]).map((cell) => cell !== 0) : cells;
  }

  const tables: Record<string, object> = {};
  for (const [table, columns] of COLUMNS_OF) {
    const rowCount = rows[table];
    if (!rowCount) {
      tables[table] = EMPTY[table];
      continue;
    }
    const decoded: Record<string, ArrayLike<unknown>> = {};
    for (const known of columns) decoded[known.column] = decodeColumn(known, rowCount);
    tables[table] = decoded;
  }
  return tables as Pick<Recording, TableName>;
}

/** Where each stored column begins. Every row must take bytes, or a small chunk could ask for any amount of memory. */
function columnStarts(heading: ReadHeading, from: number, end: number): number[] {
  const { columns = VERSION_1_COLUMNS, rows } = heading;
  const starts: number[] = [];
  let at = from;
  for (const column of columns) {
    starts.push(at);
    at += bytesOf(column, heading);
  }
  const isHollow = (table: TableName): boolean => Boolean(rows[table]) && !columns.some(([name]) => name === table);
  if (at !== end || TABLES.some(isHollow)) throw new DamagedError('the row counts do not match the data');
  return starts;
}

function readNumbers(view: DataView, start: number, cells: Cells): void {
  for (let row = 0; row < cells.length; row++) cells[row] = view.getFloat64(start + 8 * row, true);
}

function readIntegers(view: DataView, start: number, cells: Cells): void {
  for (let row = 0; row < cells.length; row++) cells[row] = view.getInt32(start + 4 * row, true);
}

/** Its row, or -1. */
function firstInvalid(cells: Cells, { type }: Column, heading: ReadHeading): number {
  if (type === 'integer' || type === 'boolean') return -1;
  if (type === 'number') {
    for (let row = 0; row < cells.length; row++) if (!Number.isFinite(cells[row])) return row;
  } else if (type === 'parent') {
    for (let row = 0; row < cells.length; row++) if (cells[row] < NO_STACK || cells[row] >= row) return row;
  } else {
    const size = sizeOf(type, heading);
    for (let row = 0; row < cells.length; row++) if (cells[row] < 0 || cells[row] >= size) return row;
  }
  return -1;
}

function sizeOf(
  list: 'texts' | 'labelSets' | 'functions' | 'threads' | 'frames' | 'stacks',
  heading: ReadHeading,
): number {
  if (list === 'frames' || list === 'stacks') return heading.rows[list] ?? 0;
  // The empty set of labels is there even if it is not listed.
  return Math.max(heading[list]?.length ?? 0, list === 'labelSets' ? 1 : 0);
}
