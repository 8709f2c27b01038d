import { expect, it } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { recordingFromText, statsByName } from '../support/recordings.js';
import { weightsByName, write } from './support.js';

const read = (text: string | Buffer) => readRecording(Buffer.from(text), 'out');
const CYCLE = recordingFromText('main;a;b;a;b 3\nmain;a 1\nmain 6');

it('gives back the counts of samples, and the totals of a cycle', () => {
  const recording = read(write('callgrind', CYCLE));
  expect(weightsByName(recording)).toEqual({ main: '6/10', a: '1/4', b: '3/3' });
  expect(statsByName(recording).a).toMatchObject({ calls: 0, selfSamples: 1, totalSamples: 4 });
  expect(recording.notes).toEqual([]);
});

it('warns of a file of ours that has none of our comments', () => {
  const recording = read(
    write('callgrind', CYCLE)
      .toString()
      .replace(/^(desc|# totals):.*\n/gm, ''),
  );
  expect(weightsByName(recording).main).toBe('6/10');
  expect(recording.notes).toEqual([
    expect.stringContaining('its numbers of calls are numbers of samples'),
    expect.stringContaining('in a cycle are overstated'),
  ]);
});

it("takes the callee's file from the inlined code that calls it, and reads only the first event", () => {
  const recording = read(
    'events: Time Memory\nfl=a.c\nfn=f\n3 5 900\nfi=b.h\n+4 1\ncfn=g\ncalls=2 9\n* 7 900\nfl=b.h\nfn=g\n9 7',
  );
  expect(weightsByName(recording)).toEqual({ f: '6/13', g: '7/7' });
  expect(statsByName(recording).g).toMatchObject({ func: { file: 'b.h', line: 9 }, calls: 2 });
});

it('tells of a file that is cut, and of a name that was never given', () => {
  const text = write('callgrind', CYCLE).toString();
  expect(read(text.slice(0, text.lastIndexOf('\nfl='))).notes).toEqual([expect.stringContaining('may be cut short')]);
  expect(() => read('events: Ir\nfn=(4)\n1 1')).toThrow('out: line 2 uses the function (4), which has no name');
});
