import { endianness } from 'node:os';
import { RecordingBuilder } from '../../model/builder.js';
import type { Recording, SampleTable } from '../../model/recording.js';
import { bytesOf, decodeTables } from './columns.js';
import type { Heading } from './heading.js';
import { asStored, COLUMNS, type ColumnType, TABLES, type TableName } from './layout.js';
import { type ReadHeading, readHeading } from './read-heading.js';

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
  for (const { table, column, type } of columns) {
    const cells = tables[table][column];
    const numbers = type === 'texts' ? cells.map((text) => textIndexes.get(text)) : cells;
    at += asLittleEndian(numbers as ArrayLike<number>, type).copy(bytes, at);
  }
  return bytes;
}

/** A typed array converts the cells, booleans too, with no loop that V8 would have to compile for each kind of column. */
function asLittleEndian(cells: ArrayLike<number>, type: ColumnType): Buffer {
  const bytes = Buffer.from((type === 'number' ? new Float64Array(cells) : new Int32Array(cells)).buffer);
  if (endianness() !== 'BE') return bytes;
  return type === 'number' ? bytes.swap64() : bytes.swap32();
}

export function headingEnd(payload: Buffer): number {
  return LENGTH_BYTES + (payload.length < LENGTH_BYTES ? 0 : payload.readUInt32LE(0));
}

export function decodePayload(bytes: Buffer, read?: ReadHeading): Recording {
  const heading = read ?? readHeading(bytes.subarray(LENGTH_BYTES, headingEnd(bytes)), false);
  const { unit, functions, threads, sourceDigests, notes } = heading;
  return Object.assign(decodeTables(bytes, headingEnd(bytes), heading), {
    unit,
    functions,
    threads,
    labelSets: [{}, ...(heading.labelSets?.slice(1) ?? [])],
    sourceDigests: new Map(sourceDigests),
    notes,
  });
}
