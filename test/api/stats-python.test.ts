import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Stats } from '../../src/api/stats.js';
import { SORT_ORDERS } from '../../src/model/sort-keys.js';
import { findOracle } from '../support/oracles.js';
import { project, ROOT } from '../support/programs.js';
import { textStream } from '../support/pstats.js';

const python = findOracle('python3') as string;

type Call = [method: string, ...args: (string | number)[]];
type Case = [files: string[], calls: Call[]];

const KEYS = SORT_ORDERS.flatMap(({ keys }) => keys);
const PRINTS = ['printStats', 'printCallers', 'printCallees'];
const RESTRICTIONS = [
  ...[0, 1, 3, 10_000, -1, 0.5, 0.25, 0.99, 0.00001, 1.5],
  ...[
    'x',
    '^/a',
    'f\\)$',
    '\\d\\(',
    "it's",
    'é|\u{1f600}',
    '^.{5}\\.',
    '(?i)\\(f',
    '\\(\\w+\\)',
    '^{',
    '(?P<n>g)',
    '(',
    'none',
  ],
];

function runPython(script: string, cwd: string, input?: unknown) {
  const path = join(ROOT, 'test/fixtures/pstats', script);
  return JSON.parse(execFileSync(python, [path], { cwd, input: JSON.stringify(input), maxBuffer: 2 ** 28 }).toString());
}

function writeTables(): { folder: string; timed: string[]; plain: string[] } {
  const folder = project();
  const { timed, plain } = runPython('tables.py', folder);
  const whole = (names: string[]) => names.map((name) => join(folder, name));
  return { folder, timed: whole(timed), plain: whole(plain) };
}

function listing([files, calls]: Case): string {
  const stream = textStream();
  const stats = new Stats(...files, { stream });
  for (const [method, ...args] of calls) expect(stats[method](...args)).toBe(stats);
  return stream.text;
}

function expectSameAsPython(folder: string, cases: Case[]) {
  const expected = runPython('listings.py', folder, cases);
  for (const [at, each] of cases.entries()) expect(listing(each), JSON.stringify(each)).toBe(expected[at]);
}

describe.skipIf(!python)("the listings are Python's, byte for byte", () => {
  test('for every file and key', () => {
    const { folder, timed, plain } = writeTables();
    const calls = [[], ...[...KEYS, -1, 0, 1, 2, 'cumu', 'ti', 'p'].map((key) => [key])].flatMap((keys): Call[] => [
      ['sortStats', ...keys],
      ['printStats'],
    ]);
    expectSameAsPython(
      folder,
      [...timed, ...plain].map((file) => [[file], [...calls, ['printCallers'], ['printCallees']]]),
    );
  });

  test('for every kind of restriction', () => {
    const { folder, timed } = writeTables();
    const calls = RESTRICTIONS.flatMap((restriction) => PRINTS.map((print): Call => [print, restriction]));
    expectSameAsPython(
      folder,
      timed.slice(0, 5).map((file) => [[file], calls]),
    );
  });

  test('for seeded sequences of merges, orders and restrictions', () => {
    const { folder, timed, plain } = writeTables();
    const some = <T>(values: T[], minLength: number) =>
      fc.array(fc.constantFrom(...values), { minLength, maxLength: 3 });
    const caseOf = (files: string[]) => {
      const change = fc.oneof(
        some(KEYS, 0).map((keys): Call => ['sortStats', ...keys]),
        some(files, 1).map((more): Call => ['add', ...more]),
        fc.constantFrom<Call>(['reverseOrder'], ['stripDirs']),
      );
      return fc
        .tuple(some(files, 1), fc.array(change, { maxLength: 4 }), some(RESTRICTIONS, 0))
        .map(
          ([first, changes, limits]): Case => [first, [...changes, ...PRINTS.map((print): Call => [print, ...limits])]],
        );
    };
    expectSameAsPython(folder, fc.sample(fc.oneof(caseOf(timed), caseOf(plain)), { seed: 1, numRuns: 300 }));
  });

  test('also after dumpStats, whose file Python loads', () => {
    const { folder, timed, plain } = writeTables();
    const calls = PRINTS.map((print): Call => [print]);
    const withoutFiles = (text: string) => text.slice(text.indexOf('\n\n'));
    for (const files of [timed.slice(0, 4), plain.slice(0, 3)]) {
      const dump = join(folder, 'dump.pstats');
      new Stats(...files).dumpStats(dump);
      const [merged, dumped] = runPython('listings.py', folder, [
        [files, calls.slice(1)],
        [[dump], calls.slice(1)],
      ]);
      expect(withoutFiles(dumped)).toBe(withoutFiles(merged));
      expectSameAsPython(folder, [[[dump], calls]]);
    }
  });
});
