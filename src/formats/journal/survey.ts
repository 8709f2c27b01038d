import { constants, inflateRawSync } from 'node:zlib';
import { formatWeight } from '../../model/display.js';
import { DamagedError } from '../format.js';
import { checkJsonSize } from '../json.js';
import { BYTES_PER, checkMemory, LimitError, MAX_INPUT_BYTES } from '../limits.js';
import { type Heading, parseHeading } from './heading.js';
import { COLUMNS, VERSION_1_COLUMNS } from './layout.js';

/** Real journals unpack to between 3 and 20 times their size. */
const MAX_RATIO = 100;
/** No data shrinks more. */
const DEFLATE_RATIO = 1032;
/** The length of the heading comes before it. */
const LENGTH_BYTES = 4;
const FIRST_PREFIX_BYTES = 2 ** 14;

/** Adds up what a journal's chunks will take from their headings alone, before any of their tables is unpacked. */
export class Survey {
  readonly #maxUnpackedBytes: number;
  #unpackedBytes = 0;
  #rowBytes = 0;

  constructor(packedBytes: number) {
    this.#maxUnpackedBytes = Math.max(MAX_INPUT_BYTES, MAX_RATIO * packedBytes);
  }

  /** Gives the size of the chunk's payload, or throws if the journal is past a limit with it. */
  add(packed: Buffer): number {
    const json = headingIn(packed, (bytes) => this.#checkUnpacked(bytes));
    checkJsonSize(json);
    const heading = parseHeading(json.toString());
    const { columns = VERSION_1_COLUMNS, rows } = heading;
    const size = columns.reduce(
      (sum, [table, , bytes]) => sum + (rows[table] ?? 0) * bytes,
      LENGTH_BYTES + json.length,
    );
    if (size > packed.length * DEFLATE_RATIO) throw new DamagedError('the row counts do not match the data');
    this.#checkUnpacked(size);
    this.#unpackedBytes += size;

    // Frames and stacks are mostly those of other chunks. All other rows add up.
    const shared = cellsIn(heading, (table) => table === 'frames' || table === 'stacks');
    this.#rowBytes += (cellsIn(heading, () => true) - shared) * BYTES_PER.cell;
    checkMemory('its rows', this.#rowBytes + shared * BYTES_PER.cell);
    return size;
  }

  #checkUnpacked(moreBytes: number): void {
    if (this.#unpackedBytes + moreBytes <= this.#maxUnpackedBytes) return;
    throw new LimitError(`it unpacks to more than the limit of ${formatWeight(this.#maxUnpackedBytes, 'bytes')}`);
  }
}

function cellsIn({ rows }: Heading, counts: (table: string) => boolean): number {
  return COLUMNS.reduce((sum, { table }) => sum + (counts(table) ? (rows[table] ?? 0) : 0), 0);
}

/** zlib cannot stop after so many bytes of output, so this gives it a longer start of the input each time. */
function headingIn(packed: Buffer, checkLength: (bytes: number) => void): Buffer {
  const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MAX_INPUT_BYTES };
  for (let prefix = FIRST_PREFIX_BYTES; ; prefix *= 2) {
    const start = inflateRawSync(packed.subarray(0, prefix), options);
    const end = LENGTH_BYTES + (start.length < LENGTH_BYTES ? 0 : start.readUInt32LE(0));
    if (start.length >= end || prefix >= packed.length) return start.subarray(LENGTH_BYTES, end);
    checkLength(end);
  }
}
