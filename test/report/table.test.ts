import { stripVTControlCharacters } from 'node:util';
import { describe, expect, test } from 'vitest';
import { readRecording } from '../../src/formats/read.js';
import { RecordingBuilder } from '../../src/model/builder.js';
import { sortOrderOf } from '../../src/model/sort-keys.js';
import { merge, transform, withNotes } from '../../src/model/transforms.js';
import { tableAsText } from '../../src/report/table.js';
import { tableAsCsv, tableAsJson } from '../../src/report/table-data.js';
import { pstatsFromText } from '../support/pstats.js';
import { dedent, functionFromText, recordingFromText, testThread } from '../support/recordings.js';

const counted = readRecording(
  pstatsFromText(`
    main        1           0.5   4
    walk        43/3        2     3.5
    leaf        1234567890  1.5   1.5
    main>walk   3           0.5   3.5
    walk>walk   40/6        1.5   3
    walk>leaf   1234567890  1.5   1.5
  `),
  'a.pstats',
);

const sampled = recordingFromText(`
  main;parse       5
  main;parse;<GC>  1
  main             2
  <idle>           2
`);

const text = (recording, options = {}) => dedent(tableAsText(recording, { cwd: '/app', ...options }));
const rowsOf = (recording, options = {}) => dedent(text(recording, options).split('\n\n').slice(2).join('\n\n'));

describe('the table', () => {
  test("of calls is cProfile's, widened to stay aligned", () => {
    expect(text(counted)).toBe(
      dedent(`
              1234567934 function calls (1234567894 primitive calls) in 4.000 seconds

        Measured by: a table of calls (pstats)
        Ordered by: cumulative time

          ncalls  tottime  percall  cumtime  percall filename:lineno(function)
               1    0.500    0.500    4.000    4.000 app.js:1(main)
            43/3    2.000    0.047    3.500    1.167 app.js:1(walk)
      1234567890    1.500    0.000    1.500    0.000 app.js:1(leaf)`),
    );
  });

  test('of samples has shares, idle time apart, and the notes', () => {
    expect(text(withNotes(sampled, ['a worker was lost']))).toBe(
      dedent(`
               8 samples in 8.000 seconds

         Measured by: sampling wall time every 1 ms
         Not counted: idle for 2.00 s, 20.0% of the time
         Note: a worker was lost
         Ordered by: internal time

        samples    self%  tottime   total%  cumtime function
            5/6    62.5%    5.000    75.0%    6.000 parse  app.js:1
            2/8    25.0%    2.000   100.0%    8.000 main  app.js:1
            1/1    12.5%    1.000    12.5%    1.000 <GC>`),
    );
  });

  test('of both keeps calls and samples apart', () => {
    const both = text(merge([counted, sampled]));
    expect(both).toContain('primitive calls) and 8 samples in 12.000 seconds');
    expect(both).toMatch(/ncalls +samples .*\n +1 +2\/8 +20.8% +2.500 +100.0% +12.000 app.js:1\(main\)/);
  });

  test('of allocations is in bytes', () => {
    expect(text(recordingFromText('grow 1500', { unit: 'bytes' }))).toMatch(/of 1.50 kB.*self bytes.*1.50 kB grow/s);
  });

  test('has waittime where there is any', () => {
    const builder = new RecordingBuilder('seconds');
    const thread = builder.thread(testThread({ measurement: { method: 'trace', clock: 'wall' } }));
    builder.addTotals(thread, 0, builder.func(functionFromText('get')), { calls: 1, primitiveCalls: 1, wait: 0.07 });
    expect(text(builder.build())).toMatch(/Promise\.all.*percall waittime filename.* 0\.070 app/s);
  });

  test('is filtered, sorted, reversed, then limited, and says what it left out', () => {
    const options = { filter: /^(main|walk)$/, sort: [sortOrderOf('time')], reverse: true, limit: 1 };
    expect(rowsOf(counted, options)).toMatch(/^.*\n.*\(main\)\n\n1 of 2 functions that match .*; -l 0 shows all$/);
    expect(rowsOf(counted, { filter: /nothing/ })).toBe('No function matches /nothing/.');
  });

  test('shows callers and callees under their function', () => {
    expect(rowsOf(counted, { callers: /walk/, callees: /main/ })).toBe(
      dedent(`
        ncalls  tottime  percall  cumtime  percall Function was called by...
          43/3    2.000    0.047    3.500    1.167 app.js:1(walk)
             3    0.500    0.167    3.500    1.167   <- app.js:1(main)
          40/6    1.500    0.037    3.000    0.500   <- app.js:1(walk)

        ncalls  tottime  percall  cumtime  percall Function called...
             1    0.500    0.500    4.000    4.000 app.js:1(main)
             3    0.500    0.167    3.500    1.167   -> app.js:1(walk)`),
    );
  });

  test('in colour is the same text', () => {
    const coloured = tableAsText(sampled, { color: true, tree: true, callers: true });
    expect(coloured).toContain('\x1b[');
    expect(stripVTControlCharacters(coloured)).toBe(tableAsText(sampled, { tree: true, callers: true }));
  });
});

describe('the tree', () => {
  const library = (name: string) => `${name}@/app/node_modules/lib/x.js:1`;
  const tree = (stacks: string, options = {}) => rowsOf(recordingFromText(stacks), { tree: true, ...options });
  const stacks = `
    main;${library('api')};${library('a')};${library('b')}           4
    main;${library('api')};${library('a')};${library('hot')}         50
    main;${library('api')};${library('a')};${library('b')};callback  100
    main;walk;walk;walk  44
    main;tiny            1
    main;small           1`;

  test("folds recursion, small branches and a library's insides, but not what is hot or the user's", () => {
    expect(tree(stacks)).toBe(
      dedent(`
        total%     total      self  call tree
        100.0%     200 s            main  app.js:1
         77.0%     154 s    4.00 s  ├─ api  lib/x.js:1  [2 library functions folded]
         50.0%     100 s     100 s  │  ├─ callback  app.js:1
         25.0%    50.0 s    50.0 s  │  └─ hot  lib/x.js:1
         22.0%    44.0 s    44.0 s  ├─ walk  app.js:1
          1.0%    2.00 s            └─ … 2 small branches`),
    );
    expect(tree(stacks, { unfold: true }).split('\n')).toHaveLength(12);
    expect(tree(stacks, { filter: /walk/ })).toMatch(/^.*\n.*44.0 s +main.*\n.*walk.*$/);
  });

  test('leaves a program that is all library unfolded', () => {
    expect(tree(`${library('tsc')};${library('check')};${library('bind')} 1`)).toMatch(/tsc.*check.*bind/s);
  });

  test('gives each await its line', () => {
    expect(tree('handler#4;<await> 3\nhandler#5;<await> 7')).toMatch(/70.0%.*<await> {2}app.js:5\n.*30.0%.*app.js:4$/);
  });

  test('of a table is called an estimate', () => {
    expect(text(counted, { tree: true })).toMatch(/estimate.*main.*walk.*leaf/s);
  });

  test('may be very deep, and its lines stay short', () => {
    const lines = tree(`${Array.from({ length: 12_000 }, (_, at) => `f${at}`).join(';')} 1`).split('\n');
    expect(lines).toHaveLength(12_001);
    expect(lines.every((line) => line.length < 160)).toBe(true);
  });
});

describe('as data', () => {
  test('JSON has whole paths, callers, and only the counts that were measured', () => {
    const main = { name: 'main', file: '/app/app.js', line: 1 };
    expect(JSON.parse(tableAsJson(counted, { filter: /walk/ }))).toMatchObject({
      unit: 'seconds',
      total: 4,
      functions: [
        { name: 'walk', ncalls: 43, pcalls: 3, tottime: 2, cumtime: 3.5, callers: [{ ...main, ncalls: 3 }, {}] },
      ],
    });
    expect(tableAsJson(sampled)).not.toContain('calls');
  });

  test('CSV has a line for each function', () => {
    expect(tableAsCsv(sampled, { limit: 1 })).toBe(
      'name,file,line,selfSamples,totalSamples,tottime,cumtime\nparse,/app/app.js,1,5,6,5,6\n',
    );
  });
});

test('a hostile name stays text', () => {
  const hostile = transform(recordingFromText('f 1'), { func: (id) => ({ ...id, name: '=a,"b"\n\x1b[2J' }) });
  expect(tableAsCsv(hostile).split('\n')[1]).toBe(`"'=a,""b""\\x0a\\x1b[2J",/app/app.js,1,1,1,1,1`);
  for (const options of [{}, { tree: true }, { callers: true }]) {
    expect(tableAsText(hostile, options)).toContain('=a,"b"\\x0a\\x1b[2J');
  }
});

test('where no calls were counted, sorting by them goes by samples, and says so', () => {
  const text = tableAsText(sampled, { sort: [sortOrderOf('calls')] });
  expect(text).toMatch(/Ordered by: sample count.*parse.*main.*<GC>/s);
});
