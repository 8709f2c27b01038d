import { Profile, type ProfileInput, StringTable } from 'pprof-format';
import { expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { merge } from '../../src/model/transforms.js';
import { recordingFromText } from '../support/recordings.js';
import { unzipped, weightsByName, write } from './support.js';

const STRINGS = ['', 'alloc_space', 'inuse_space', 'bytes', 'outer', 'inlined', 'a.go'];

function read(fields: ProfileInput) {
  const stringTable = new StringTable();
  for (const text of STRINGS) stringTable.dedup(text);
  const profile = new Profile({
    stringTable,
    sampleType: [1, 2].map((type) => ({ type, unit: 3 })),
    function: [4, 5].map((name) => ({ id: name, name, filename: 6, startLine: name })),
    location: [
      { id: 2n ** 63n, line: [5, 4].map((functionId) => ({ functionId, line: 10 * functionId })) },
      { id: 7, address: 0xbeef },
    ],
    sample: [{ locationId: [2n ** 63n, 7], value: [100, 30] }],
    ...fields,
  });
  return readRecording(profile.encode(), 'x');
}

it('reads inlined frames, bare addresses, running lines and the last sample type', () => {
  const recording = read({});
  expect(weightsByName(recording)).toEqual({ '0xbeef': '0/30', outer: '0/30', inlined: '30/30' });
  expect(recording.lines.frame.map((frame) => recording.frames.line[frame])).toEqual([50]);
  expect(recording.notes).toEqual(['x: of its sample types, only inuse_space was read']);
});

it('prefers the default sample type', () => {
  expect(weightsByName(read({ defaultSampleType: 1 })).inlined).toBe('100/100');
});

it('leaves out the negative samples of a difference, and says so', () => {
  const recording = read({ sample: [-5, 8].map((value) => ({ locationId: [7], value: [0, value] })) });
  expect(weightsByName(recording)).toEqual({ '0xbeef': '8/8' });
  expect(recording.notes).toContain('x: left out 1 sample with a negative value');
});

it('refuses a small file that spells out a vast stack', () => {
  const location = [{ id: 1, line: Array(2000).fill({ functionId: 4 }) }];
  const sample = [{ locationId: Array(2000).fill(1), value: [1, 1] }];
  expect(() => read({ location, sample })).toThrow('x: a stack is deeper than the limit of 1,000,000');
});

it('keeps threads, and makes up no line ticks', () => {
  const worker = recordingFromText('b 2', { thread: { id: 'test/1', threadId: 1, name: 'worker 1' } });
  const recording = readRecording(write('pprof', merge([recordingFromText('a 1'), worker])), 'x');
  expect(recording.threads.map(({ name }) => name)).toEqual(['main', 'worker 1']);
  expect(recording.lines.frame).toEqual([]);
});

it('writes waiting as a sample type of its own, and idle time as a comment', () => {
  const profile = Profile.decode(unzipped(write('pprof', recordingFromText('a 1\na#3;<await> 2\n<idle> 9'))));
  const text = (index: number | bigint) => profile.stringTable.strings[Number(index)];
  expect(profile.sampleType.map(({ type }) => text(type))).toEqual(['samples', 'wait', 'wall']);
  expect(profile.sample.map(({ value }) => value.map(Number))).toEqual([
    [1, 0, 1e9],
    [0, 2e9, 0],
  ]);
  expect(profile.comment.map(text)).toEqual(['9.00 s of idle time is not in the samples']);
});

it('keeps labels, and names the bytes of a heap as Go does', () => {
  const heap = recordingFromText('grow 3', {
    unit: 'bytes',
    thread: { measurement: { method: 'sample', clock: 'heap' } },
  });
  expect(Profile.decode(unzipped(write('pprof', heap))).stringTable.strings).toContain('inuse_space');

  const plain = recordingFromText('shared 4');
  const labelSets = [{}, { route: 'GET /a' }, { route: 'GET /b', job: 'x' }];
  const labelled = { ...plain, labelSets, samples: { ...plain.samples, labels: [1, 2, 1, 1] } };
  const back = readRecording(write('pprof', labelled), 'x');
  expect(back.samples.labels.map((labels) => back.labelSets[labels])).toEqual(labelSets.slice(1));
  expect(back.samples.weight).toEqual([3, 1]);
});
