import { join } from 'node:path';
import { Profile, type ProfileInput, StringTable } from 'pprof-format';
import { expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { merge } from '../../src/model/transforms.js';
import { findOracle } from '../support/oracles.js';
import { project, start } from '../support/programs.js';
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
  expect(Array.from(recording.lines.frame, (frame) => recording.frames.line[frame])).toEqual([50]);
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
  expect(recording.lines.frame).toHaveLength(0);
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
  expect(Array.from(back.samples.labels, (labels) => back.labelSets[labels])).toEqual(labelSets.slice(1));
  expect([...back.samples.weight]).toEqual([3, 1]);
});

/** Each stack is outermost first, and `+` joins the functions that are inlined into one location. */
function withPatterns(drop: string, keep: string, stacks: string[]): Uint8Array {
  const stringTable = new StringTable();
  const places = [...new Set(stacks.flatMap((stack) => stack.split(';')))];
  const names = [...new Set(places.flatMap((place) => place.split('+')))];
  const lineOf = (name: string) => ({ functionId: names.indexOf(name) + 1 });
  return new Profile({
    stringTable,
    sampleType: [{ type: stringTable.dedup('samples'), unit: stringTable.dedup('count') }],
    dropFrames: stringTable.dedup(drop),
    keepFrames: stringTable.dedup(keep),
    function: names.map((name, at) => ({ id: at + 1, name: stringTable.dedup(name) })),
    location: places.map((place, at) => ({ id: at + 1, line: place.split('+').map(lineOf).reverse() })),
    sample: stacks.map((stack, at) => ({
      locationId: stack
        .split(';')
        .map((place) => places.indexOf(place) + 1)
        .reverse(),
      value: [2 ** at],
    })),
  }).encode();
}

const go = findOracle('go');
it.skipIf(!go)("drops the frames that Go's pprof drops", async () => {
  const stacks = [
    'main;malloc;brk',
    'main;a+malloc+brk;mmap',
    'malloc;b;free(void*);c',
    'main;malloc_kept;d',
    'x+free;e',
    'main;unfree',
  ];
  const bytes = withPatterns('malloc.*|free', 'malloc_kept', stacks);
  const args = ['tool', 'pprof', '-top', '-nodefraction=0', '-symbolize=none', join(project({ file: bytes }), 'file')];
  const { stdout } = await start(go as string, args).ended;
  const rows = [...stdout.matchAll(/^ *(\d+) +\S+% +\S+% +(\d+) +\S+% +(\S+)/gm)];
  expect(rows.map(([, , , name]) => name)).not.toContain('brk');
  expect(weightsByName(readRecording(bytes, 'x'))).toEqual(
    Object.fromEntries(rows.map(([, self, total, name]) => [name, `${self}/${total}`])),
  );
});

it('keeps all frames where JavaScript cannot run the pattern, and says so', () => {
  const recording = readRecording(withPatterns('[[:alpha:]]', '', ['main;b']), 'x');
  expect(weightsByName(recording)).toEqual({ main: '0/1', b: '1/1' });
  expect(recording.notes).toEqual([expect.stringContaining('drop_frames')]);
});
