// Decodes the columns of a chunk. A day of windows has 100,000 chunks, so what each costs beyond its cells counts.
import { RecordingBuilder } from '../../model/builder.js';
import type { Cells } from '../../model/growing-table.js';
import { NO_STACK, type Recording } from '../../model/recording.js';
import { DamagedError } from '../format.js';
import type { StoredColumn } from './heading.js';
import { type Column, cellBytesOf, TABLE_LAYOUTS, type TableName, VERSION_1_COLUMNS } from './layout.js';
import type { ReadHeading } from './read-heading.js';

const EMPTY: Recording = new RecordingBuilder('seconds').build();

export function bytesOf([table, , cellBytes]: StoredColumn, { rows }: Pick<ReadHeading, 'rows'>): number {
  return (rows[table] ?? 0) * cellBytes;
}

/** The tables that fill a payload from byte `from` on. Checks every index, so that nothing downstream needs to. */
export function decodeTables(payload: Buffer, from: number, heading: ReadHeading): Pick<Recording, TableName> {
  const reader = new ColumnReader(payload, from, heading);
  const recording = { ...EMPTY };
  for (const { table, columns, isTyped } of TABLE_LAYOUTS) {
    const rowCount = heading.rows[table];
    if (!rowCount) continue;
    const decoded: Record<string, unknown> = { ...EMPTY[table] };
    for (const known of columns) {
      const cells = reader.read(known, rowCount);
      decoded[known.column] = isTyped ? cells : asPlainArray(cells, known, heading);
    }
    (recording as Record<TableName, unknown>)[table] = decoded;
  }
  return recording;
}

class ColumnReader {
  readonly #heading: ReadHeading;
  readonly #view: DataView;
  readonly #stored: readonly StoredColumn[];
  readonly #starts: number[] = [];
  /** All columns lie in it, since to allocate one takes longer than to fill a small column. */
  readonly #memory: ArrayBuffer;
  #usedBytes = 0;

  /** Every row must take bytes, or a small chunk could ask for any amount of memory. */
  constructor(payload: Buffer, from: number, heading: ReadHeading) {
    const { columns = VERSION_1_COLUMNS, rows } = heading;
    let at = from;
    for (const column of columns) {
      this.#starts.push(at);
      at += bytesOf(column, heading);
    }
    const filled = TABLE_LAYOUTS.filter(({ table }) => rows[table]);
    if (at !== payload.length || !filled.every(({ table }) => columns.some((stored) => stored[0] === table))) {
      throw new DamagedError('the row counts do not match the data');
    }
    this.#heading = heading;
    this.#view = new DataView(payload.buffer, payload.byteOffset, payload.length);
    this.#stored = columns;
    this.#memory = new ArrayBuffer(filled.reduce((sum, it) => sum + it.rowBytes * evenUp(rows[it.table] ?? 0), 0));
  }

  /** A column that is not stored is all zeros. */
  read(known: Column, rowCount: number): Cells {
    const { table, column, type } = known;
    const cellBytes = cellBytesOf(type);
    const cells =
      type === 'number'
        ? new Float64Array(this.#memory, this.#usedBytes, rowCount)
        : new Int32Array(this.#memory, this.#usedBytes, rowCount);
    this.#usedBytes += cellBytes * evenUp(rowCount);
    const stored = lastIndexOf(this.#stored, known);
    if (stored !== -1) fill(cells, this.#view, this.#starts[stored]);
    const bad = firstInvalid(cells, known, this.#heading);
    if (bad !== -1) throw new DamagedError(`${table}.${column} cannot be ${cells[bad]}`);
    return cells;
  }
}

function lastIndexOf(stored: readonly StoredColumn[], { table, column, type }: Column): number {
  let at = stored.length - 1;
  while (at >= 0 && !(stored[at][1] === column && stored[at][0] === table && stored[at][2] === cellBytesOf(type))) at--;
  return at;
}

/** After an even number of 4-byte cells, a column of 8-byte cells may begin. */
function evenUp(rowCount: number): number {
  return rowCount + (rowCount % 2);
}

function fill(cells: Cells, view: DataView, start: number): void {
  if (cells instanceof Float64Array) {
    for (let row = 0; row < cells.length; row++) cells[row] = view.getFloat64(start + 8 * row, true);
  } else {
    for (let row = 0; row < cells.length; row++) cells[row] = view.getInt32(start + 4 * row, true);
  }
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

/** One loop for each kind of cell, because V8 would give all arrays of one loop the most general kind. */
function asPlainArray(cells: Cells, { type }: Column, { texts = [] }: ReadHeading): unknown[] {
  if (type === 'texts') return Array.from(cells, (cell) => texts[cell]);
  if (type === 'number') return Array.from(cells);
  if (type === 'boolean') {
    const flags = new Array<boolean>(cells.length);
    for (let row = 0; row < cells.length; row++) flags[row] = cells[row] !== 0;
    return flags;
  }
  const integers = new Array<number>(cells.length);
  for (let row = 0; row < cells.length; row++) integers[row] = cells[row];
  return integers;
}
