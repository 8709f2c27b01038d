import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { FORMATS } from '../../src/formats/registry.js';
import { statsTable } from '../../src/model/stats-table.js';
import { linesOf } from '../support/recordings.js';
import { cpuProfileFromText } from '../support/v8-profiles.js';
import { weightsByName, write } from './support.js';

const read = (profile: object) => readRecording(Buffer.from(JSON.stringify(profile)), 'a.cpuprofile');

describe('reading a .cpuprofile', () => {
  test('takes a negative delta as two samples out of order, and keeps the total', () => {
    const recording = read(cpuProfileFromText('a 10000\nb -500\nc 10500', 1000));

    expect(weightsByName(recording)).toEqual({ b: '0.01/0.01', a: '0.01/0.01', c: '0.001/0.001' });
    expect(statsTable(recording).total).toBeCloseTo(0.021, 9);
  });

  test('gives no negative time and loses none, whatever the deltas', () => {
    const deltas = fc.array(fc.integer({ min: -2000, max: 5000 }), { minLength: 1 });
    const property = fc.property(deltas, (deltasUs) => {
      const profile = cpuProfileFromText(deltasUs.map((deltaUs, index) => `f${index % 3} ${deltaUs}`).join('\n'), 1e5);
      const recording = read(profile);

      expect(Math.min(...recording.samples.weight)).toBeGreaterThanOrEqual(0);
      expect(statsTable(recording).total).toBeCloseTo((profile.endTime - profile.startTime) / 1e6, 9);
    });
    fc.assert(property, { seed: 1 });
  });

  const roundTrips = FORMATS.filter((format) => format.read && format.write).map(({ name }) => name);
  test.each(roundTrips)('weighs uneven samples by their time, and so does %s', (format) => {
    const text = `
      main;a 0
      main;b 1000
      main;c 20000`;
    const recording = read(cpuProfileFromText(text, 300_000));
    const expected = { main: '0/0.321', a: '0.001/0.001', b: '0.02/0.02', c: '0.3/0.3' };

    expect(weightsByName(recording)).toEqual(expected);
    expect(weightsByName(readRecording(write(format, recording), 'again'))).toEqual(expected);
  });

  test('keeps the idle nine tenths of a server out of every row', () => {
    const recording = read(cpuProfileFromText('handle 0\n(idle) 100000', 900_000));

    expect(statsTable(recording)).toMatchObject({ total: 0.1, idle: 0.9, samples: 1 });
    expect(weightsByName(recording)).toEqual({ handle: '0.1/0.1' });
  });

  test("shares a function's time among its lines by their ticks", () => {
    const profile = cpuProfileFromText('f 0\nf 1000\nf 1000\nf 1000', 997_000);
    profile.nodes[1].positionTicks.push({ line: 2, ticks: 1 }, { line: 5, ticks: 3 });

    expect(linesOf(read(profile), 'f')).toEqual({ 2: 0.25, 5: 0.75 });
  });
});
