import { RecordingBuilder } from '../../model/builder.js';
import { NO_STACK, type Recording, type SampleTable } from '../../model/recording.js';
import { DamagedError } from '../format.js';
import { type Heading, parseHeading, type StoredColumn } from './heading.js';
import { asStored, COLUMNS, type ColumnType, TABLES, type TableName, VERSION_1_COLUMNS } from './layout.js';

type Tables = Record<TableName, Record<string, readonly (number | boolean | string)[]>>;

/** The length of the heading comes before it. */
export const LENGTH_BYTES = 4;
const SAMPLES_PER_CHUNK = 4_000_000;

/** Cuts a long recording into parts that stay well within the size limit of a chunk. */
export function splitForChunks(recording: Recording): Recording[] {
  const { totals, edges, lines, waits, requests, turns, imports } = new RecordingBuilder(recording.unit).build();
  const { samples, earlierHeap } = recording;
  const parts = Math.ceil(Math.max(samples.stack.length, earlierHeap.stack.length) / SAMPLES_PER_CHUNK);
  if (parts <= 1) return [recording];
  return Array.from({ length: parts }, (_, part) => ({
    ...recording,
    ...(part > 0 && { totals, edges, lines, waits, requests, turns, imports }),
    samples: sliceSamples(samples, part * SAMPLES_PER_CHUNK),
    earlierHeap: sliceSamples(earlierHeap, part * SAMPLES_PER_CHUNK),
  }));
}

function sliceSamples(samples: SampleTable, from: number): SampleTable {
  const columns = Object.entries(samples).map(([name, cells]) => [name, cells.slice(from, from + SAMPLES_PER_CHUNK)]);
  return Object.fromEntries(columns);
}

export function encodePayload(recording: Recording): Buffer {
  const { unit, functions, threads, labelSets, sourceDigests, notes } = recording;
  const tables = recording as unknown as Tables;
  const rows = Object.fromEntries(TABLES.map((table) => [table, Object.values(tables[table])[0].length]));
  const columns = COLUMNS.filter(
    ({ table, type }) => rows[table] > 0 && (type !== 'labelSets' || labelSets.length > 1),
  );
  const texts = [
    ...new Set(columns.flatMap(({ table, column, type }) => (type === 'texts' ? tables[table][column] : []))),
  ] as string[];
  const stored = columns.map(asStored);
  const heading: Heading = {
    unit,
    functions: functions.map(({ file, line, name, description }) =>
      description ? [file, line, name, description] : [file, line, name],
    ),
    thirdParty: functions.flatMap((func, index) => (func.isThirdParty ? index : [])),
    threads,
    sourceDigests: [...sourceDigests],
    notes,
    labelSets,
    texts,
    columns: stored,
    rows,
  };
  const json = JSON.stringify(heading);
  let at = LENGTH_BYTES + Buffer.byteLength(json);
  const bytes = Buffer.alloc(stored.reduce((sum, column) => sum + bytesOf(column, heading), at));
  bytes.writeUInt32LE(bytes.write(json, LENGTH_BYTES));

  const textIndexes = new Map<unknown, number>(texts.map((text, index) => [text, index]));
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  for (const { table, column, type } of columns) {
    for (const cell of tables[table][column]) {
      if (type === 'number') view.setFloat64(at, Number(cell), true);
      else view.setInt32(at, Number(type === 'texts' ? textIndexes.get(cell) : cell), true);
      at += type === 'number' ? 8 : 4;
    }
  }
  return bytes;
}

export function headingEnd(payload: Buffer): number {
  return LENGTH_BYTES + (payload.length < LENGTH_BYTES ? 0 : payload.readUInt32LE(0));
}

/** Checks every index, so that nothing downstream needs to. */
export function decodePayload(bytes: Buffer, parsed?: Heading): Recording {
  const heading = parsed ?? parseHeading(bytes.toString('utf8', LENGTH_BYTES, headingEnd(bytes)));
  const starts = columnStarts(heading, headingEnd(bytes), bytes.length);

  const { unit, functions, threads, sourceDigests, notes, rows, texts = [] } = heading;
  const thirdParty = new Set(heading.thirdParty);
  const labelSets = [{}, ...(heading.labelSets?.slice(1) ?? [])];
  const sizes = {
    ...rows,
    functions: functions.length,
    threads: threads.length,
    labelSets: labelSets.length,
    texts: texts.length,
  };
  const tables = Object.fromEntries(TABLES.map((table) => [table, {}])) as Tables;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  for (const known of COLUMNS) {
    const { table, column, type } = known;
    const start = starts.get(asStored(known).join());
    const rowCount = rows[table] ?? 0;
    const cells: number[] = [];
    for (let row = 0; row < rowCount; row++) {
      let cell = 0;
      if (start !== undefined) {
        cell = type === 'number' ? view.getFloat64(start + 8 * row, true) : view.getInt32(start + 4 * row, true);
      }
      if (!isValid(cell, type, row, sizes)) throw new DamagedError(`${table}.${column} cannot be ${cell}`);
      cells.push(cell);
    }
    if (type === 'texts') tables[table][column] = cells.map((cell) => texts[cell]);
    else tables[table][column] = type === 'boolean' ? cells.map(Boolean) : cells;
  }
  return {
    ...(tables as unknown as Pick<Recording, TableName>),
    unit,
    functions: functions.map(([file, line, name, description], index) => ({
      file,
      line,
      name,
      ...(description && { description }),
      ...(thirdParty.has(index) && { isThirdParty: true }),
    })),
    threads,
    labelSets,
    sourceDigests: new Map(sourceDigests),
    notes,
  };
}

/** Where each stored column begins. Every row must take bytes, or a small chunk could ask for any amount of memory. */
function columnStarts(heading: Heading, from: number, end: number): Map<string, number> {
  const { columns = VERSION_1_COLUMNS, rows } = heading;
  const starts = new Map<string, number>();
  let at = from;
  for (const column of columns) {
    starts.set(column.join(), at);
    at += bytesOf(column, heading);
  }
  const isHollow = (table: TableName): boolean => Boolean(rows[table]) && !columns.some(([name]) => name === table);
  if (at !== end || TABLES.some(isHollow)) throw new DamagedError('the row counts do not match the data');
  return starts;
}

function bytesOf([table, , cellBytes]: StoredColumn, { rows }: Heading): number {
  return (rows[table] ?? 0) * cellBytes;
}

function isValid(cell: number, type: ColumnType, row: number, sizes: Record<string, number>): boolean {
  if (type === 'number') return Number.isFinite(cell);
  if (type === 'parent') return cell >= NO_STACK && cell < row;
  return type === 'integer' || type === 'boolean' || (cell >= 0 && cell < sizes[type]);
}
