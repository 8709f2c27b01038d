import { expect, test } from 'vitest';
import { parseMoment } from '../../src/cli/output/moments.js';

const local = (text: string) => new Date(text).getTime();
const [startMs, endMs] = [local('2030-01-31T23:00'), local('2030-02-01T01:00')];

test.each([
  ['0', '2030-01-31T23:00'],
  ['90s', '2030-01-31T23:01:30'],
  ['-5m', '2030-02-01T00:55'],
  ['23:30', '2030-01-31T23:30'],
  ['0:30:10', '2030-02-01T00:30:10'],
  ['02:00', '2030-02-01T02:00'],
  ['2030-02-01', '2030-02-01T00:00'],
  ['2030-02-01T00:10Z', '2030-02-01T00:10Z'],
])('%s is %s in a recording that spans midnight', (text, meant) => {
  expect(parseMoment(text)(startMs, endMs)).toBe(local(meant));
});

test.each(['soon', '25:00', '01/02/2030', '5 parsecs'])('%s is refused, with examples', (text) => {
  expect(() => parseMoment(text)).toThrow(/Expected 30s/);
});
