import { expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { cpuProfileFromText } from '../support/v8-profiles.js';
import { weightsByName } from './support.js';

const read = (trace: object) => readRecording(Buffer.from(JSON.stringify(trace)), 'trace.json');

/** A profile in which the function of this name runs for a second, from five seconds after the profile's start. */
function profile(name: string, { pid = 1, tid = 1, id = '0x1', startTime = 1, sampled = 1 } = {}) {
  const event = (name: string, ts: number, data: object) => ({ name, ph: 'P', pid, tid: 99, id, ts, args: { data } });
  const nodes = [{ id: 1, callFrame: { functionName: name, url: '/a.js', lineNumber: 3 } }];
  return [
    { ...event('Profile', startTime, { startTime }), tid },
    event('ProfileChunk', startTime + 1, { cpuProfile: { nodes, samples: [sampled] }, timeDeltas: [5e6] }),
    event('ProfileChunk', startTime + 2, { cpuProfile: { samples: [sampled] }, timeDeltas: [1e6] }),
  ];
}

it('keeps the profiles of processes and threads apart, in whatever order their events come', () => {
  const events = [profile('a'), profile('b', { pid: 2 }), profile('c', { tid: 2, id: '0x2' })].flat().reverse();
  const recording = read({ traceEvents: events });
  expect(weightsByName(recording)).toEqual({ a: '1/1', b: '1/1', c: '1/1' });
  expect(recording.threads.map(({ process, threadId }) => `${process.pid}/${threadId}`).sort()).toEqual([
    '1/1',
    '1/2',
    '2/1',
  ]);
});

it('reads a bare list of events, and a whole profile in one event', () => {
  const cpuProfile = cpuProfileFromText('a 0\nb 2000', 1000);
  const recording = read([{ name: 'CpuProfile', ph: 'I', pid: 1, tid: 1, ts: 9, args: { data: { cpuProfile } } }]);
  expect(weightsByName(recording)).toEqual({ a: '0.002/0.002', b: '0.001/0.001' });
});

it('counts the time of one thread once', () => {
  const recording = read(
    [profile('a'), profile('b', { id: '0x2', startTime: 9 }), profile('c', { id: '0x3', startTime: 2e6 })].flat(),
  );
  expect(weightsByName(recording)).toEqual({ a: '1/1', c: '1/1' });
  expect(recording.notes).toEqual([expect.stringContaining('overlap')]);
});

it('keeps the samples of nodes whose chunk is lost, and says so', () => {
  const recording = read(profile('a', { sampled: 77 }));
  expect(weightsByName(recording)).toEqual({ '<unknown>': '1/1' });
  expect(recording.notes).toEqual([expect.stringContaining('part of the trace is missing')]);
});
