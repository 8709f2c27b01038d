import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { codeOf } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';
import { merge, withNotes } from '../../model/transforms.js';
import { DamagedError, type Format } from '../format.js';
import { decodePayload, encodePayload, splitForChunks } from './payload.js';

// The layout is described in docs/file-format.md.
const MAGIC = Buffer.from('\x89calltime\r\n\0', 'latin1');
const VERSION = 2;
const CHUNK_MARK = Buffer.from('\x89chk', 'latin1');
const CHUNK_HEAD_BYTES = CHUNK_MARK.length + 8;
const MAX_PAYLOAD_BYTES = 2 ** 30;
/** Each damaged place costs a search and a checksum, so their number is bounded. */
const MAX_DAMAGED_PLACES = 100;

/** A journal is this header, then any number of chunks. */
export const JOURNAL_HEADER: Buffer = Buffer.concat([MAGIC, uint32(VERSION)]);

/** Whether these bytes begin as a journal of any version does. */
export function hasJournalMagic(bytes: Buffer): boolean {
  return bytes.subarray(0, MAGIC.length).equals(MAGIC);
}

/** A chunk stands alone, so that losing one loses nothing of the others. */
export function encodeChunk(recording: Recording): Buffer {
  const packed = deflateRawSync(encodePayload(recording), { level: 1 });
  return Buffer.concat([CHUNK_MARK, uint32(packed.length), uint32(crc32(packed)), packed]);
}

export const journal: Format = {
  name: 'calltime',
  endings: ['.calltime'],
  isBinary: true,

  read({ name, bytes }) {
    if (!isJournal(bytes)) return undefined;
    const damagedAt: number[] = [];
    const recording = merge(recordingsIn(bytes, damagedAt));
    return withNotes(
      recording,
      damagedAt.map((at) => `${name}: the chunk at byte ${at} is cut short or damaged, and was left out`),
    );
  },

  write(recording) {
    return Buffer.concat([JOURNAL_HEADER, ...splitForChunks(recording).map(encodeChunk)]);
  },
};

/** For following a journal that still grows: its whole chunks from `bytes` on, and how many bytes they take. */
export function readWholeChunks(bytes: Buffer): { recordings: Recording[]; end: number } {
  const recordings: Recording[] = [];
  let end = 0;
  for (let at = bytes.indexOf(CHUNK_MARK); at !== -1; at = bytes.indexOf(CHUNK_MARK, Math.max(at + 1, end))) {
    const packed = packedAt(bytes, at);
    if (!packed) continue;
    recordings.push(unpack(packed, at));
    end = at + CHUNK_HEAD_BYTES + packed.length;
  }
  return { recordings, end };
}

function isJournal(bytes: Buffer): boolean {
  const start = bytes.subarray(0, MAGIC.length);
  if (start.length < 4 || !start.equals(MAGIC.subarray(0, start.length))) return false;
  if (bytes.length <= JOURNAL_HEADER.length) throw new DamagedError('the file is cut short', bytes.length);
  const version = bytes.readUInt32LE(MAGIC.length);
  if (version < 1 || version > VERSION) {
    throw new DamagedError(
      `its format version is ${version}, and this calltime reads 1 to ${VERSION}; upgrade calltime`,
    );
  }
  return true;
}

function* recordingsIn(bytes: Buffer, damagedAt: number[]): Generator<Recording> {
  let chunks = 0;
  for (let at = JOURNAL_HEADER.length; at !== -1 && at < bytes.length; ) {
    const packed = packedAt(bytes, at);
    if (packed) {
      chunks++;
      yield unpack(packed, at);
      at += CHUNK_HEAD_BYTES + packed.length;
    } else {
      if (damagedAt.push(at) > MAX_DAMAGED_PLACES) {
        throw new DamagedError(`it is damaged in over ${MAX_DAMAGED_PLACES} places, the first`, damagedAt[0]);
      }
      at = bytes.indexOf(CHUNK_MARK, at + 1);
    }
  }
  if (chunks === 0) throw new DamagedError('it has no whole chunk: it is cut short or damaged', damagedAt[0]);
}

/** The compressed payload of the chunk that starts here, if it is whole and its checksum holds. */
function packedAt(bytes: Buffer, at: number): Buffer | undefined {
  const start = at + CHUNK_HEAD_BYTES;
  if (start > bytes.length || !CHUNK_MARK.equals(bytes.subarray(at, at + CHUNK_MARK.length))) return undefined;
  const end = start + bytes.readUInt32LE(start - 8);
  if (end === start || end > bytes.length) return undefined;
  const packed = bytes.subarray(start, end);
  return crc32(packed) === bytes.readUInt32LE(start - 4) ? packed : undefined;
}

function unpack(packed: Buffer, at: number): Recording {
  try {
    return decodePayload(inflateRawSync(packed, { maxOutputLength: MAX_PAYLOAD_BYTES }));
  } catch (error) {
    if (error instanceof DamagedError) throw new DamagedError(`${error.message} in the chunk`, at);
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw new DamagedError('a chunk is over the limit of 1 GiB', at);
    if (codeOf(error)?.startsWith('Z_')) throw new DamagedError('a chunk does not decompress', at);
    throw error;
  }
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}
