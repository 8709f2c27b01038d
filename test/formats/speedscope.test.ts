import { expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { statsTable } from '../../src/model/stats-table.js';
import { recordingFromText } from '../support/recordings.js';
import { chain, weightsByName, write } from './support.js';

const read = (...profiles: object[]) =>
  readRecording(Buffer.from(JSON.stringify({ shared: { frames: [{ name: 'a' }, { name: 'b' }] }, profiles })), 'x');
const sampled = (fields = {}) => ({ type: 'sampled', unit: 'seconds', samples: [[0]], weights: [1], ...fields });

/** `O0@5` opens frame 0 at time 5. */
function evented(text: string) {
  const events = [...text.matchAll(/(\w)(\d)@(\d+)/g)].map(([, type, frame, at]) => ({ type, frame: +frame, at: +at }));
  return { type: 'evented', unit: 'milliseconds', startValue: 0, endValue: 100, events };
}

it('reads events, with gaps as idle time and open frames running to the end', () => {
  const recording = read(evented('O0@10 O1@20 C1@50 C0@60 O1@90'));
  expect(weightsByName(recording)).toEqual({ a: '0.02/0.05', b: '0.04/0.04' });
  expect(statsTable(recording).idle).toBeCloseTo(0.04, 9);
});

it('adds profiles in different units of time, and names one that it cannot add', () => {
  const recording = read(
    sampled(),
    sampled({ unit: 'microseconds', weights: [5e5] }),
    sampled({ unit: 'bytes', name: 'heap' }),
  );
  expect(weightsByName(recording)).toEqual({ a: '1.5/1.5' });
  expect(recording.notes).toEqual([expect.stringContaining('"heap" was left out')]);
});

it.each([
  [evented('O0@0 O1@1 C0@2'), 'profiles[0].events[2] closes a frame that is not the innermost'],
  [evented('O0@5 C0@4'), 'profiles[0].events[1] has no time, or goes back'],
  [sampled({ samples: [[2]] }), 'profiles[0].samples[0] names a frame that does not exist'],
  [sampled({ weights: [-1] }), 'profiles[0].weights[0] is not a weight'],
  [sampled({ weights: [] }), 'profiles[0] has 1 samples but 0 weights'],
])('says where it is damaged: %#', (profile, message) => {
  expect(() => read(profile)).toThrow(`x: ${message}`);
});

it('writes idle time as a gap, and waiting as a profile of its own', () => {
  const { profiles } = JSON.parse(write('speedscope', recordingFromText('a 1\n<idle> 1\na#3;<await> 1')).toString());
  expect(profiles).toMatchObject([
    { name: 'main', samples: [[0], []], endValue: 2 },
    { name: 'main (waiting)', samples: [[0, 2]], endValue: 1 },
  ]);
});

it('writes events where whole stacks would be too large, with the same totals', () => {
  const recording = chain(7000, { atEveryLevel: true });
  const bytes = write('speedscope', recording);
  expect(JSON.parse(bytes.toString()).profiles[0].type).toBe('evented');
  expect(weightsByName(readRecording(bytes, 'x'))).toEqual(weightsByName(recording));
});
