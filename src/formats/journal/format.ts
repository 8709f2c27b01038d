import { constants, crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { copyInto } from '../../model/copy.js';
import { formatCount } from '../../model/display.js';
import { codeOf } from '../../model/errors.js';
import type { Recording, Thread } from '../../model/recording.js';
import { withNotes } from '../../model/transforms.js';
import { DamagedError, type Format, type Input } from '../format.js';
import { BoundedBuilder, Budget, fitsInMemory, LimitError, memoryLimit } from '../limits.js';
import { decodePayload, encodePayload, headingEnd, splitForChunks } from './payload.js';
import { Survey, type Surveyed } from './survey.js';

// The layout is described in docs/formats.md#the-calltime-file.
const MAGIC = Buffer.from('\x89calltime\r\n\0', 'latin1');
const VERSION = 2;
const CHUNK_MARK = Buffer.from('\x89chk', 'latin1');
const CHUNK_HEAD_BYTES = CHUNK_MARK.length + 8;
/** More than the largest file can hold of real ones. */
const MAX_CHUNKS = 3e6;
/** Each damaged place costs a search and a checksum, so their number is bounded. */
const MAX_DAMAGED_PLACES = 100;
const MAX_BYTES_AS_PARTS = 8e6;
/** Of a payload that is all functions, with the shortest names. */
const MOST_MEMORY_PER_BYTE = 50;

interface Chunk {
  /** Its place in the file. */
  readonly at: number;
  readonly packed: Buffer;
}

type SurveyedChunk = Chunk & Surveyed;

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

  read({ name, bytes, payloads }) {
    if (!isJournal(bytes)) return undefined;
    const damagedAt: number[] = [];
    const chunks = surveyed(chunksIn(bytes, damagedAt), payloads);
    const read = chunks.length === 1 || fitsAsParts(chunks) ? [...unpackEach(chunks)] : [joined(chunks)];
    const parts = bytes.readUInt32LE(MAGIC.length) === 1 ? read.map(fromVersion1) : read;
    const notes = damagedAt.map((at) => `${name}: the chunk at byte ${at} is cut short or damaged, and was left out`);
    return parts.with(-1, withNotes(parts[parts.length - 1], notes));
  },

  write(recording) {
    return Buffer.concat([JOURNAL_HEADER, ...splitForChunks(recording).map(encodeChunk)]);
  },
};

/** For following a journal that still grows: its whole chunks from `bytes` on, and how many bytes they take. */
export function readWholeChunks(bytes: Buffer): { recordings: Recording[]; end: number } {
  const chunks: Chunk[] = [];
  let end = 0;
  for (let at = bytes.indexOf(CHUNK_MARK); at !== -1; at = bytes.indexOf(CHUNK_MARK, Math.max(at + 1, end))) {
    const packed = packedAt(bytes, at);
    if (!packed) continue;
    addChunk(chunks, { at, packed });
    end = at + CHUNK_HEAD_BYTES + packed.length;
  }
  return { recordings: surveyed(chunks).map(unpack), end };
}

/** The payloads of a small journal, by the place of each chunk. Throws for one that is large or does not unpack. */
export function unpackAhead(bytes: Buffer): Map<number, Buffer> {
  const payloads = new Map<number, Buffer>();
  let room = MAX_BYTES_AS_PARTS;
  for (const { at, packed } of isJournal(bytes) ? chunksIn(bytes, []) : []) {
    const payload = inflateRawSync(packed, { maxOutputLength: room });
    if (headingEnd(payload) <= payload.length) payloads.set(at, payload);
    room -= payload.length;
  }
  return payloads;
}

/** Version 1 left it to the name of a thread's format to say that it lacks counts of samples. */
function fromVersion1(recording: Recording): Recording {
  if (recording.threads.every(({ importedFrom }) => importedFrom === undefined)) return recording;
  const formats = recording.unit === 'count' ? ['speedscope'] : ['speedscope', 'folded'];
  const threads = recording.threads.map(
    (thread): Thread => (formats.includes(thread.importedFrom ?? '') ? { ...thread, lacksSampleCounts: true } : thread),
  );
  return { ...recording, threads };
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

function chunksIn(bytes: Buffer, damagedAt: number[]): Chunk[] {
  const chunks: Chunk[] = [];
  for (let at = JOURNAL_HEADER.length; at !== -1 && at < bytes.length; ) {
    const packed = packedAt(bytes, at);
    if (packed) {
      addChunk(chunks, { at, packed });
      at += CHUNK_HEAD_BYTES + packed.length;
    } else {
      if (damagedAt.push(at) > MAX_DAMAGED_PLACES) {
        throw new DamagedError(`it is damaged in over ${MAX_DAMAGED_PLACES} places, the first`, damagedAt[0]);
      }
      at = bytes.indexOf(CHUNK_MARK, at + 1);
    }
  }
  if (chunks.length === 0) throw new DamagedError('it has no whole chunk: it is cut short or damaged', damagedAt[0]);
  return chunks;
}

function addChunk(chunks: Chunk[], chunk: Chunk): void {
  if (chunks.push(chunk) > MAX_CHUNKS)
    throw new LimitError(`it has more than the limit of ${formatCount(MAX_CHUNKS)} chunks`);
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

function surveyed(chunks: readonly Chunk[], payloads?: Input['payloads']): SurveyedChunk[] {
  const survey = new Survey(chunks);
  return chunks.map(({ at, packed }) => ({ at, packed, ...inChunk(at, () => survey.add(packed, payloads?.get(at))) }));
}

function unpack({ at, packed, payloadBytes, kept }: SurveyedChunk): Recording {
  if (kept) return inChunk(at, () => decodePayload(kept.payload, kept.heading));
  const options = { maxOutputLength: payloadBytes, chunkSize: Math.max(payloadBytes + 1, constants.Z_MIN_CHUNK) };
  return inChunk(at, () => decodePayload(inflateRawSync(packed, options)));
}

function* unpackEach(chunks: readonly SurveyedChunk[]): Generator<Recording> {
  for (const chunk of chunks) {
    const recording = unpack(chunk);
    if (recording.unit !== chunks[0].unit)
      throw new DamagedError(`cannot add ${recording.unit} to ${chunks[0].unit} in the chunk`, chunk.at);
    yield recording;
  }
}

/** The chunks of a small journal go to the caller as they are, so that a merge of many journals copies each row once. */
function fitsAsParts(chunks: readonly SurveyedChunk[]): boolean {
  const bytes = chunks.reduce((sum, { payloadBytes }) => sum + payloadBytes, 0);
  return bytes <= MAX_BYTES_AS_PARTS && fitsInMemory(bytes * MOST_MEMORY_PER_BYTE);
}

/** Holds one chunk at a time. */
function joined(chunks: readonly SurveyedChunk[]): Recording {
  const builder = new BoundedBuilder(chunks[0].unit, new Budget(memoryLimit));
  for (const recording of unpackEach(chunks)) copyInto(builder, recording);
  return builder.build();
}

function inChunk<Result>(at: number, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (error instanceof LimitError) throw error;
    if (error instanceof DamagedError) throw new DamagedError(`${error.message} in the chunk`, at);
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE')
      throw new DamagedError('the row counts do not match the data in the chunk', at);
    if (codeOf(error)?.startsWith('Z_')) throw new DamagedError('a chunk does not decompress', at);
    throw error;
  }
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}
