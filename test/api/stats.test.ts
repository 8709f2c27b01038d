import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { SortKey, Stats } from '../../src/api/stats.js';
import { project } from '../support/programs.js';
import { pstatsFromText, textStream } from '../support/pstats.js';
import { recordingFromText } from '../support/recordings.js';

const TABLE = pstatsFromText(`
  parse@/a/x.js:1  6/2  3  4
  parse@/b/x.js:1  1    1  1
  e\x1b[2J@/c/y.js:1  0    0  0
`);
const SAMPLES = JSON.stringify({
  nodes: [{ id: 1, callFrame: { functionName: 'f', url: 'a.js', lineNumber: 1, columnNumber: 1 } }],
  samples: [1],
  timeDeltas: [1000],
  startTime: 0,
  endTime: 2000,
});

function paths() {
  const folder = project({
    'all/a': TABLE,
    'all/b': TABLE,
    'all/notes.md': 'hi',
    empty: '',
    cut: TABLE.subarray(0, 90),
    samples: SAMPLES,
  });
  return (name: string) => join(folder, name);
}

test('adds files, URLs, folders and other Stats, which it leaves as they are', () => {
  const path = paths();
  const one = new Stats(path('all/a'));
  const all = new Stats(one, pathToFileURL(path('all/b')), path('all'));
  expect([one, all, all.add(all), new Stats()].map((stats) => stats.getStatsProfile().totalTime)).toEqual([
    4, 32, 32, 0,
  ]);
});

test('sorts a sampled profile by its own samples, or by those anywhere on the stack', () => {
  const recording = recordingFromText(`
    rare        1
    main;parse  3
    main;emit   4
    main        2
  `);
  const stats = new Stats({ recording: () => recording } as never);
  const namesBy = (key: string) =>
    stats
      .sortStats(key)
      .getStatsProfile()
      .functions.map(({ name }) => name);
  expect(namesBy('nsamples')).toEqual(['emit', 'parse', 'main', 'rare']);
  expect(namesBy('nsamples-cumul')).toEqual(['main', 'emit', 'parse', 'rare']);
});

test('getStatsProfile keeps namesakes apart, until stripDirs merges them', () => {
  const stats = new Stats(paths()('all/a')).sortStats(SortKey.TIME);
  expect(stats.getStatsProfile().functions).toMatchObject([
    {
      name: 'parse',
      file: '/a/x.js',
      line: 1,
      ncalls: 6,
      pcalls: 2,
      tottime: 3,
      percallTottime: 0.5,
      cumtime: 4,
      percallCumtime: 2,
    },
    { name: 'parse', file: '/b/x.js' },
    { percallTottime: 0, percallCumtime: 0 },
  ]);
  expect(stats.stripDirs().getStatsProfile().functions).toMatchObject([{ file: 'x.js', ncalls: 7, tottime: 4 }, {}]);
});

test('a RegExp restricts like its source, also a global one', () => {
  const file = paths()('all/a');
  const [byString, byRegExp] = ['/x\\.js', /\/x\.js/g].map((pattern) => {
    const stream = textStream();
    new Stats(file, { stream }).printStats(pattern);
    return stream.text;
  });
  expect(byRegExp).toBe(byString);
  expect(byRegExp).toContain('from 3 to 2');
});

test('a terminal gets no control character from a name', () => {
  const stream = Object.assign(textStream(), { isTTY: true });
  new Stats(paths()('all/a'), { stream }).printStats();
  expect(stream.text).toContain('(e\\x1b[2J)');
});

test.for([
  ['c', 'ambiguous'],
  ['speed', 'unknown'],
  ['', 'unknown'],
  [3, 'unknown'],
] as const)('the sort key %j is %s, and the error lists the valid ones', ([key, fault]) => {
  expect(() => new Stats().sortStats(key as string)).toThrow(
    new RegExp(`^${fault} sort key .*cumulative.*nfl.*tottime`),
  );
});

test('a source that cannot be added is named, and changes nothing', () => {
  const path = paths();
  const stats = new Stats(path('all/a'));
  expect(() => stats.add(path('cut'))).toThrow(/cut: it is truncated/);
  expect(() => stats.add(path('empty'))).toThrow(/empty: the file is empty/);
  expect(() => stats.add(path('all/notes.md'))).toThrow(/notes.md: it is not a profile/);
  expect(() => stats.add(path('none'))).toThrow(/none: no such file/);
  expect(() => stats.add(path('samples'))).toThrow(/cannot add .*samples \(samples\) to .*a \(calls\)/);
  expect(() => stats.add([path('all/a')] as never)).toThrow(/spread it/);
  expect(stats.add(new Stats()).getStatsProfile()).toEqual(new Stats(path('all/a')).getStatsProfile());
});
