import { constants, inflateRawSync } from 'node:zlib';
import { formatWeight } from '../../model/display.js';
import type { Unit } from '../../model/recording.js';
import { DamagedError } from '../format.js';
import { checkJsonSize } from '../json.js';
import { BYTES_PER, checkMemory, LimitError, MAX_INPUT_BYTES } from '../limits.js';
import { bytesOf } from './columns.js';
import { TABLE_LAYOUTS, VERSION_1_COLUMNS } from './layout.js';
import { headingEnd, LENGTH_BYTES } from './payload.js';
import { type ReadHeading, readHeading } from './read-heading.js';

/** Journals of real programs unpack to under 10 times their size. */
const MAX_RATIO = 100;
const MAX_PAYLOAD_BYTES = 2 ** 30;
/** No data shrinks more. */
const DEFLATE_RATIO = 1032;
const FIRST_PREFIX_BYTES = 2 ** 16;
/** So much of what was unpacked is kept, which spares most journals a second unpacking. */
const MAX_KEPT_BYTES = 64e6;

export interface Surveyed {
  readonly unit: Unit;
  readonly payloadBytes: number;
  readonly kept?: { readonly payload: Buffer; readonly heading: ReadHeading };
}

/** Adds up what a journal's chunks will take from their headings alone, before any of their tables is built. */
export class Survey {
  readonly #maxUnpackedBytes: number;
  readonly #hasManyChunks: boolean;
  #unpackedBytes = 0;
  #rowBytes = 0;

  constructor(chunks: readonly { readonly packed: Buffer }[]) {
    const packedBytes = chunks.reduce((sum, { packed }) => sum + packed.length, 0);
    this.#hasManyChunks = chunks.length > 1;
    this.#maxUnpackedBytes = Math.max(MAX_INPUT_BYTES, MAX_RATIO * packedBytes);
  }

  /** Throws if the journal is past a limit with this chunk. `unpacked` is its payload, if that is at hand. */
  add(packed: Buffer, unpacked?: Buffer): Surveyed {
    const start = unpacked ?? throughHeading(packed, (bytes) => this.#checkUnpacked(bytes));
    const json = start.subarray(LENGTH_BYTES, headingEnd(start));
    checkJsonSize(json);
    const heading = readHeading(json, this.#hasManyChunks);
    const { columns = VERSION_1_COLUMNS } = heading;
    const size = columns.reduce((sum, column) => sum + bytesOf(column, heading), LENGTH_BYTES + json.length);
    if (size > packed.length * DEFLATE_RATIO) throw new DamagedError('the row counts do not match the data');
    if (size > MAX_PAYLOAD_BYTES) throw new LimitError('a chunk unpacks to more than the limit of 1 GiB');
    this.#checkUnpacked(size);
    this.#unpackedBytes += size;

    // Frames and stacks are mostly those of other chunks. All other rows add up.
    const shared = memoryOf(heading, (table) => table === 'frames' || table === 'stacks');
    this.#rowBytes += memoryOf(heading, () => true) - shared;
    checkMemory('its rows', this.#rowBytes + shared);
    const keeps = start.length === size && this.#unpackedBytes <= MAX_KEPT_BYTES;
    return { unit: heading.unit, payloadBytes: size, kept: keeps ? { payload: start, heading } : undefined };
  }

  #checkUnpacked(moreBytes: number): void {
    if (this.#unpackedBytes + moreBytes <= this.#maxUnpackedBytes) return;
    throw new LimitError(`it unpacks to more than the limit of ${formatWeight(this.#maxUnpackedBytes, 'bytes')}`);
  }
}

function memoryOf({ rows }: ReadHeading, counts: (table: string) => boolean): number {
  let bytes = 0;
  for (const { table, columns, rowBytes, isTyped } of TABLE_LAYOUTS) {
    if (counts(table)) bytes += (rows[table] ?? 0) * (isTyped ? rowBytes : columns.length * BYTES_PER.cell);
  }
  return bytes;
}

/** zlib cannot stop after so many bytes of output, so this gives it a longer start of the input each time. */
function throughHeading(packed: Buffer, checkLength: (bytes: number) => void): Buffer {
  const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MAX_INPUT_BYTES };
  for (let prefix = FIRST_PREFIX_BYTES; ; prefix *= 2) {
    const start = inflateRawSync(packed.subarray(0, prefix), options);
    const end = headingEnd(start);
    if (start.length >= end || prefix >= packed.length) return start;
    checkLength(end);
  }
}
