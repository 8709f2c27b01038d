import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeChunk, JOURNAL_HEADER, readWholeChunks } from '../../src/formats/journal/format.js';
import { encodePayload } from '../../src/formats/journal/payload.js';
import { readRecording } from '../../src/formats/read.js';
import { RecordingBuilder } from '../../src/model/builder.js';
import { CalltimeError } from '../../src/model/errors.js';
import { knowsSampleCounts } from '../../src/model/measurement.js';
import { NO_STACK } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';
import { recordingFromText, testThread } from '../support/recordings.js';

const read = (...parts: Buffer[]) => readRecording(Buffer.concat(parts), 'a.calltime');
const namesIn = (recording) => statsTable(recording).rows.map((row) => row.func.name);
const [first, second, third] = ['first', 'second', 'third'].map((name) => encodeChunk(recordingFromText(`${name} 2`)));

/** Has something in every column and field of a format version. */
function everything(version = 2) {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(
    testThread({
      process: { id: 'p', pid: 7, parentPid: 1, command: 'node app.js', cwd: '/app', runtime: 'node 20.19.0' },
      tag: 'etl',
      startMs: 1_800_000_000_000.25,
      endMs: 1_800_000_001_000.5,
      measurement: { method: 'trace', clock: 'stack', intervalMs: 1 },
    }),
  );
  const main = builder.func({ file: '/app/app.js', line: 1, name: '<module>' });
  const parse = builder.func({ file: '/app/größe.js', line: 12, name: 'Lexer.next 🙂' });
  const frame = builder.frame(parse, 14);
  const stack = builder.stack(builder.stack(NO_STACK, builder.frame(main, 3, true)), frame);
  builder.addSample(thread, 1_800_000_000_100.125, stack, 0.003, 3);
  builder.addTotals(thread, 1_800_000_000_200, parse, {
    calls: 2 ** 40,
    primitiveCalls: 3,
    self: 1,
    total: 2,
    wait: 4,
  });
  builder.addEdge(thread, 1_800_000_000_200, main, parse, { calls: 5, primitiveCalls: 4, self: 0.5, total: 0.75 });
  builder.addLineWeight(thread, 1_800_000_000_300, frame, 0.002);
  builder.addSourceDigest('/app/app.js', 'da39a3ee5e6b4b0d3255bfef95601890afd80709');
  builder.addNote('a note');
  if (version === 1) return builder.build();

  const labels = builder.labels({ route: 'GET /größe/:id', job: 'a' });
  const row = { thread, timeMs: 1_800_000_000_400, labels };
  builder.addSample(thread, row.timeMs, stack, 0.001, 1, labels);
  builder.addWaitRow({ ...row, stack, awaited: 'pool.query', count: 300, seconds: 1.5 });
  builder.addRequestRow({ ...row, key: 'route', count: 7, seconds: 0.25 });
  const heap = builder.thread(testThread({ id: 'heap', measurement: { method: 'sample', clock: 'heap' } }));
  for (const timeMs of [1000, 2000]) builder.addSample(heap, timeMs, stack, timeMs);
  return builder.build();
}

/** A chunk whose checksum holds, whatever its payload. */
function chunkOf(payload: Buffer) {
  const packed = deflateRawSync(payload);
  const head = Buffer.from(first.subarray(0, 12));
  head.writeUInt32LE(packed.length, 4);
  head.writeUInt32LE(crc32(packed), 8);
  return Buffer.concat([head, packed]);
}

test('loses nothing', () => {
  expect(read(JOURNAL_HEADER, encodeChunk(everything()))).toEqual(everything());
});

test.each([1, 2])('opens a file of format version %i', (version) => {
  const bytes = readFileSync(join(import.meta.dirname, `../fixtures/version-${version}.calltime`));
  expect(read(bytes)).toEqual(everything(version));
});

/** The payload of `everything`, with its heading changed and bytes added at its end. */
function edited(change, added = Buffer.alloc(0)) {
  const payload = encodePayload(everything());
  const end = 4 + payload.readUInt32LE(0);
  const heading = JSON.parse(payload.toString('utf8', 4, end));
  change(heading);
  const json = Buffer.from(JSON.stringify(heading));
  return chunkOf(Buffer.concat([Buffer.from(Uint32Array.of(json.length).buffer), json, payload.subarray(end), added]));
}

test('passes over a column that it does not know', () => {
  const chunk = edited((heading) => heading.columns.push(['requests', 'status', 4]), Buffer.alloc(4));
  expect(read(JOURNAL_HEADER, chunk)).toEqual(everything());
});

test('refuses rows that no column holds, and labels that are not in the list', () => {
  const hollow = edited((heading) => {
    heading.columns = heading.columns.map(([table, ...rest]) => [table === 'waits' ? 'requests' : table, ...rest]);
    heading.rows.waits = 2 ** 20;
  });
  expect(() => read(JOURNAL_HEADER, hollow)).toThrow(/row counts do not match/);
  const unlisted = edited((heading) => heading.labelSets.pop());
  expect(() => read(JOURNAL_HEADER, unlisted)).toThrow(/samples\.labels cannot be 1/);
});

test.each([
  ['speedscope', 'count', false],
  ['folded', 'seconds', false],
  ['folded', 'count', true],
  ['pprof', 'seconds', true],
])('in version 1, whether a thread from %s in %s has counts of samples is %s', (importedFrom, unit, knows) => {
  const chunk = encodeChunk(recordingFromText('a 1', { unit, thread: { importedFrom } }));
  expect(knowsSampleCounts(read(JOURNAL_HEADER.subarray(0, -4), Buffer.of(1, 0, 0, 0), chunk))).toBe(knows);
});

test('joins the chunks of one thread', () => {
  const recording = read(JOURNAL_HEADER, first, second, first);
  expect(recording.threads).toHaveLength(1);
  expect(statsTable(recording).rows).toMatchObject([{ self: 4 }, { self: 2 }]);
});

test('a last chunk that is torn anywhere costs that chunk alone', () => {
  for (let length = 1; length < second.length; length++) {
    const recording = read(JOURNAL_HEADER, first, second.subarray(0, length));
    expect(namesIn(recording)).toEqual(['first']);
    expect(recording.notes).toEqual([expect.stringContaining(`at byte ${JOURNAL_HEADER.length + first.length}`)]);
  }
});

test('reads on after a chunk that a full disk cut short', () => {
  expect(namesIn(read(JOURNAL_HEADER, first, second.subarray(0, 40), third))).toEqual(['first', 'third']);
});

test('a follower gets whole chunks, and the place to go on from', () => {
  const { recordings, end } = readWholeChunks(Buffer.concat([JOURNAL_HEADER, first, second.subarray(0, 30)]));
  expect(recordings.map(namesIn)).toEqual([['first']]);
  expect(end).toBe(JOURNAL_HEADER.length + first.length);
});

test('refuses a file with no whole chunk, and one from a later release', () => {
  expect(() => read(JOURNAL_HEADER.subarray(0, 9))).toThrow('a.calltime: the file is cut short at byte 9');
  expect(() => read(JOURNAL_HEADER, first.subarray(0, 20))).toThrow(/a\.calltime: it has no whole chunk/);
  expect(() => read(JOURNAL_HEADER.subarray(0, -4), Buffer.of(3, 0, 0, 0), first)).toThrow(/version is 3.*upgrade/);
});

test('refuses row counts that lie', () => {
  const payload = encodePayload(recordingFromText('main 1'));
  const heading = payload.toString('utf8', 4, 4 + payload.readUInt32LE(0)).replace('"samples":1', '"samples":1e15');
  const lying = Buffer.concat([Buffer.alloc(4), Buffer.from(heading)]);
  lying.writeUInt32LE(heading.length);
  expect(() => read(JOURNAL_HEADER, chunkOf(lying))).toThrow(/row counts do not match/);
});

test('refuses a stack that is its own parent', () => {
  const looped = { ...recordingFromText('main 1'), stacks: { frame: [0], parent: [0] } };
  expect(() => read(JOURNAL_HEADER, encodeChunk(looped))).toThrow(/stacks\.parent cannot be 0/);
});

test.each([
  ['file', Buffer.concat([JOURNAL_HEADER, first, second]), (bytes) => [bytes]],
  ['payload', encodePayload(everything()), (bytes) => [JOURNAL_HEADER, chunkOf(bytes)]],
])('a mutated %s is read or refused by name', (_, original, wrap) => {
  const mutations = fc.array(fc.tuple(fc.nat(original.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const outcomes = new Set<string>();
  for (const changes of fc.sample(mutations, { seed: 1, numRuns: 3000 })) {
    const bytes = Buffer.from(original);
    for (const [at, value] of changes) bytes[at] = value;
    try {
      statsTable(read(...wrap(bytes)));
      outcomes.add('read');
    } catch (error) {
      expect(error).toBeInstanceOf(CalltimeError);
      expect(error.message).toMatch(/^a\.calltime: /);
      outcomes.add('refused');
    }
  }
  expect(outcomes).toEqual(new Set(['read', 'refused']));
});
