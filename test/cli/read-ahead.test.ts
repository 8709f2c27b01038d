import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { contentOf } from '../../src/collect/helpers/read-ahead/protocol.js';
import { encodeChunk, JOURNAL_HEADER } from '../../src/formats/journal/format.js';
import { encodePayload } from '../../src/formats/journal/payload.js';
import { filesIn, readPaths } from '../../src/formats/read.js';
import { calltime, project, ROOT } from '../support/programs.js';
import { recordingFromText } from '../support/recordings.js';

const recordingOf = (number: number) => recordingFromText(`main;step${number % 7} ${1 + (number % 3)}`);
const journalOf = (...numbers: number[]) =>
  Buffer.concat([JOURNAL_HEADER, ...numbers.map((number) => encodeChunk(recordingOf(number)))]);

/** What the thread sends while the main thread is still at the first file, by the index of each file. */
async function sentAhead(paths: string[]) {
  const { port1, port2: port } = new MessageChannel();
  const workerData = { paths, position: new Int32Array(new SharedArrayBuffer(4)), port };
  const thread = join(ROOT, 'dist/collect/helpers/read-ahead/read-ahead.thread.js');
  await once(new Worker(thread, { workerData, transferList: [port] }), 'exit');
  const contents = new Map();
  for (let got = receiveMessageOnPort(port1); got; got = receiveMessageOnPort(port1)) {
    contents.set(got.message.index, contentOf(got.message));
  }
  return contents;
}

test('a thread unpacks the journals ahead, and leaves what it cannot read to the main thread', async () => {
  const folder = project({
    '0.calltime': journalOf(0),
    '1.calltime': journalOf(1),
    '2.calltime': journalOf(2, 3),
    '3.calltime': JOURNAL_HEADER,
    '4.calltime': journalOf(4, 5).subarray(0, -1),
    '5.calltime': journalOf(5, 6, 7).subarray(0, -1),
    '6.folded': 'main 1\n',
  });
  const paths = filesIn(folder);
  const contents = await sentAhead(paths);
  expect([...contents.keys()]).toEqual([2, 4, 5]);
  expect(contents.get(2).bytes).toEqual(readFileSync(paths[2]));
  expect([...contents.get(2).payloads.values()]).toEqual([2, 3].map(recordingOf).map(encodePayload));
  expect(contents.get(5).recording.functions.map(({ name }) => name)).toEqual(['main', 'step5', 'step6']);

  const whole = paths.slice(0, 6).toSpliced(3, 1);
  const startReadAhead = () => ({ take: (index) => contents.get(paths.indexOf(whole[index])), stop() {} });
  const recording = readPaths(whole, { startReadAhead });
  expect(recording).toEqual(readPaths(whole));
  expect(recording.notes).toEqual([4, 5].map((at) => expect.stringContaining(`${at}.calltime: the chunk at byte`)));
});

test('report gives the same for many journals as for files that no thread reads ahead', async () => {
  const journals = Array.from({ length: 400 }, (_, at) => (at === 390 ? JOURNAL_HEADER : journalOf(at, 1, 2, 3, 4)));
  const [ahead, plain] = await Promise.all(
    ['calltime', 'other'].map((ending) => {
      const cwd = project(Object.fromEntries(journals.map((bytes, at) => [`${1000 + at}.${ending}`, bytes])));
      return calltime(['report', '.', '--format', 'json'], { cwd });
    }),
  );
  expect(JSON.parse(ahead.stdout).notes).toEqual(['skipped 1390.calltime: the file is cut short at byte 16']);
  expect([ahead.code, ahead.stdout]).toEqual([0, plain.stdout.replace('1390.other', '1390.calltime')]);
});
