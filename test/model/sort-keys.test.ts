import { expect, test } from 'vitest';
import { sortOrderOf } from '../../src/model/sort-keys.js';
import { merge } from '../../src/model/transforms.js';
import { tableAsJson } from '../../src/report/table-data.js';
import { recordingFromText } from '../support/recordings.js';
import { timelineFromText } from '../support/timelines.js';

// Two samples of a second each, and eight of 10 ms: time and samples give different orders.
const PROFILE = merge([
  recordingFromText('wait@/a.js:1;sleep@/b.js:1 2'),
  timelineFromText('main@/c.js:1;parse@/d.js:1 50\nmain@/c.js:1;emit@/d.js:2 30', { thread: { id: 'other' } }),
]);

const reportBy = (key: string, by?: string) =>
  JSON.parse(tableAsJson(PROFILE, { sort: [sortOrderOf(key), sortOrderOf('name')], by }));

test.for([
  ['nsamples', 'parse emit sleep main wait'],
  ['nsamples-cumul', 'main parse emit sleep wait'],
  ['tottime', 'sleep parse emit main wait'],
  ['sample-pct', 'sleep parse emit main wait'],
  ['cumtime', 'sleep wait main parse emit'],
  ['cumul-pct', 'sleep wait main parse emit'],
  ['name', 'emit main parse sleep wait'],
])("the key %s of Python's sampler orders the rows", ([key, names]) => {
  expect(reportBy(key).functions.map(({ name }) => name)).toEqual(names.split(' '));
});

test.for(['cumtime', 'total', 'cumul-pct'])('%s orders the rows of --by too', (key) => {
  const totals = reportBy(key, 'file').groups.map(({ cumtime }) => cumtime.toFixed(2));
  expect(totals).toEqual(['2.00', '2.00', '0.08', '0.08']);
});

test.for([
  ['cumul', 'cumulative'],
  ['cumul-', 'cumul-pct'],
  ['sa', 'samples'],
  ['sample', 'samples'],
  ['sample-', 'sample-pct'],
  ['ns', 'nsamples'],
  ['nsamples-', 'nsamples-cumul'],
  ['tot', 'tottime'],
])('%s is short for %s', ([start, key]) => {
  expect(sortOrderOf(start)).toBe(sortOrderOf(key));
});

test('a key that is unknown or ambiguous is refused with the valid ones', () => {
  expect(() => sortOrderOf('pct')).toThrow(/^unknown .* sample-pct, cumul-pct, nsamples-cumul$/);
  expect(() => sortOrderOf('c')).toThrow(/^ambiguous sort key 'c'/);
});
