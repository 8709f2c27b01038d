import fc from 'fast-check';
import { expect, test } from 'vitest';
import { diffRecordings } from '../../src/model/diff/diff.js';
import { recordingFromText } from '../support/recordings.js';
import { counted, inFolder, rowsAsText, sampled } from './support.js';

test("a function's cost doubles and its line moves: it tops the diff, as one row", () => {
  const before = sampled(`
    main@/ci/1/app.js:1;parse@/ci/1/app.js:10   400
    main@/ci/1/app.js:1;emit@/ci/1/app.js:20   3000`);
  const after = sampled(`
    main@/ci/2/app.js:1;parse@/ci/2/app.js:20   800
    main@/ci/2/app.js:1;emit@/ci/2/app.js:35   2950`);
  expect(rowsAsText(diffRecordings(before, after))).toEqual([
    '/ci/2/app.js:20(parse) kept 400>800',
    '/ci/2/app.js:1(main) kept 0>0',
    '/ci/2/app.js:35(emit) kept 3000>2950',
  ]);
});

test.for([
  ['known', '/old', '/srv/new'],
  ['not known', undefined, undefined],
])('files of one name match across checkouts whose folders are %s', ([, was, is]) => {
  const FILES = ['index.js', 'a/index.js', 'b/a/index.js', 'node_modules/a/index.js', 'node_modules/@b/a/index.js'];
  const under = (root: string) => FILES.map((file, at) => `run@${root}/${file}:1 ${at + 1}`).join('\n');
  const diff = diffRecordings(counted(under('/old'), inFolder(was)), counted(under('/srv/new'), inFolder(is)));
  expect(rowsAsText(diff)).toEqual(FILES.map((file, at) => `/srv/new/${file}:1(run) kept ${at + 1}>${at + 1}`));
});

test('follows a renamed file, an upgraded dependency and a Windows checkout, but not one package into another', () => {
  const before = counted(String.raw`
    peek@C:\work\src\scan.js:1  1
    next@C:\work\src\scan.js:5  2
    get@C:\work\node_modules\.pnpm\lodash@4.1.0\node_modules\lodash\get.js:3  3
    pad@C:\work\node_modules\left\index.js:1  4`);
  const after = counted(`
    peek@/w/src/lexer.js:2  1
    next@/w/src/lexer.js:6  2
    get@/w/node_modules/.pnpm/lodash@4.2.0/node_modules/lodash/get.js:4  3
    pad@/w/node_modules/right/index.js:1  4`);
  const statuses = diffRecordings(before, after).rows.map(({ func, status }) => `${func.name} ${status}`);
  expect(statuses.sort()).toEqual(['get kept', 'next kept', 'pad new', 'pad vanished', 'peek kept']);
});

test('tells namesakes apart when a new one takes the line of an old one', () => {
  const before = counted(`
    load@/a.js:1;<anonymous>@/a.js:2    500
    save@/a.js:5;<anonymous>@/a.js:6     20
    gone@/a.js:9                          1`);
  const after = counted(`
    check@/a.js:1;<anonymous>@/a.js:2     7
    load@/a.js:5;<anonymous>@/a.js:6    500
    save@/a.js:9;<anonymous>:9@/a.js:10  40`);
  expect(rowsAsText(diffRecordings(before, after)).filter((row) => !row.endsWith(' 0>0'))).toEqual([
    '/a.js:10(<anonymous>:9) kept 20>40',
    '/a.js:2(<anonymous>) new 0>7',
    '/a.js:9(gone) vanished 1>0',
    '/a.js:6(<anonymous>) kept 500>500',
  ]);
});

test('lines inserted anywhere, in another folder, change no count', () => {
  const func = fc.record({
    name: fc.constantFrom('<anonymous>', '<anonymous>', '<anonymous>', 'visit', 'a', 'b', 'c'),
    caller: fc.nat(),
    calls: fc.integer({ min: 1, max: 6 }),
    linesBefore: fc.integer({ min: 1, max: 4 }),
    inserted: fc.oneof(fc.constant(0), fc.nat(9)),
  });
  const property = fc.property(fc.array(func, { minLength: 1, maxLength: 60, size: 'max' }), (funcs) => {
    function version(file: string, isEdited: boolean) {
      let line = 0;
      const ids = funcs.map(({ name, linesBefore, inserted }) => {
        line += linesBefore + (isEdited ? inserted : 0);
        return `${name}@${file}:${line}`;
      });
      return counted(
        funcs.map(({ caller, calls }, at) => `${ids[caller % ids.length]};${ids[at]} ${calls}`).join('\n'),
      );
    }
    const { rows } = diffRecordings(version('/old/a.js', false), version('/new/a.js', true));
    expect(rows.filter(({ calls }) => calls.before !== calls.after)).toEqual([]);
    expect(rows).toHaveLength(funcs.length);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('refuses profiles of different units, and notes those that were measured differently', () => {
  const bytes = recordingFromText('a 1', { unit: 'bytes' });
  expect(() => diffRecordings(sampled('a 1'), bytes)).toThrow('cannot compare seconds (before) with bytes (after)');
  expect(diffRecordings(sampled('a 1'), counted('a 1'))).toMatchObject({
    hasCalls: false,
    notes: [expect.stringContaining('not measured alike')],
  });
});
