import { marked } from 'marked';
import { expect, test } from 'vitest';
import { diffRecordings } from '../../src/model/diff/diff.js';
import { checkGates } from '../../src/model/diff/gates.js';
import type { Recording } from '../../src/model/recording.js';
import { diffAsJson } from '../../src/report/diff/json.js';
import { diffAsMarkdown } from '../../src/report/diff/markdown.js';
import { diffAsText, verdictLines } from '../../src/report/diff/text.js';
import { dedent } from '../support/recordings.js';
import { counted, sampled } from './support.js';

const names = { before: 'old', after: 'new' };

const TIMES = diffRecordings(
  sampled('main;parse 400\nmain;emit 1000\nmain;legacy 200\nmain;same 50'),
  sampled('main;parse 900\nmain;emit 1020\nmain;rare 2\nmain;same 50'),
);

test('the table has the largest change first and noise last, and marks what is new or gone', () => {
  expect(diffAsText(TIMES, { names })).toBe(
    `${dedent(`
      old -> new
         time: 1.65 s -> 1.97 s (+19.5%)

           self           change    total            change  function
         900 ms  +500 ms (+125%)   900 ms   +500 ms (+125%)  app.js:1(parse)
            0 s  -200 ms (-100%)      0 s   -200 ms (-100%)  app.js:1(legacy) [vanished]
            0 s                    1.97 s  +322 ms (+19.5%)  app.js:1(main)
         1.02 s        ~+20.0 ms   1.02 s         ~+20.0 ms  app.js:1(emit)
        2.00 ms        ~+2.00 ms  2.00 ms         ~+2.00 ms  app.js:1(rare) [new?]

      ~ marks noise: chance explains it.`)}\n`,
  );
});

test('is filtered, sorted and limited, and says what it left out', () => {
  expect(diffAsText(TIMES, { names, filter: /main|legacy/, sort: 'total', limit: 1 })).toMatch(
    /function\n.*\(main\)\n\n1 smaller change not shown/,
  );
  expect(diffAsText(diffRecordings(counted('a 1'), counted('a 1')), { names })).toContain('No function has changed.');
});

function quadratic(change: (recording: Recording) => Recording = (recording) => recording) {
  const [before, after] = ['total;same 500\ndedupe;same 100', 'total;same 500\ndedupe;same 4950'];
  const diff = diffRecordings(change(counted(before)), change(counted(after)));
  return { diff, options: { names, gates: checkGates(diff, { maxCallsIncrease: 0.1, maxTimeIncrease: 0.2 }) } };
}

test('Markdown has the verdicts, with the caller whose calls grew, and the table', () => {
  const { diff, options } = quadratic();
  expect(diffAsMarkdown(diff, options).replaceAll('`', "'")).toBe(
    `${dedent(`
      ### Profile: 'old' -> 'new'

      - **calls:** 600 -> 5,450 (+808%)
      - **time:** 0 s -> 0 s (no change)

      **Failed** '--max-calls-increase 10%'

      - total calls: 600 -> 5,450 (+808%); +4,850 in 'same' 'app.js:1'; +4,850 from its caller 'dedupe' 'app.js:1'
      - calls of 'same' 'app.js:1': 600 -> 5,450 (+808%); +4,850 from its caller 'dedupe' 'app.js:1'

      **Passed** '--max-time-increase 20%'

      | function | calls | change | self | change | total | change |
      | --- | ---: | ---: | ---: | ---: | ---: | ---: |
      | 'same' 'app.js:1' | 5,450 | **+4,850 (+808%)** | 0 s |  | 0 s |  |`)}\n`,
  );
});

test('JSON has the gates, and every function with its whole path', () => {
  const { diff, options } = quadratic();
  const failure = { before: 600, after: 5450, function: { name: 'same' }, caller: { name: 'dedupe' } };
  expect(JSON.parse(diffAsJson(diff, options))).toMatchObject({
    ...names,
    unit: 'seconds',
    calls: { before: 600, after: 5450 },
    gates: [
      { on: 'calls', limit: 0.1, passed: false, failures: [failure, { ...failure, scope: 'function' }] },
      { on: 'time', passed: true },
    ],
    functions: [
      { file: '/app/app.js', name: 'same', status: 'kept', callers: [{ calls: { before: 100, after: 4950 } }] },
      { name: 'total' },
      { name: 'dedupe' },
    ],
  });
  expect(JSON.parse(diffAsJson(TIMES, { names }))).not.toHaveProperty('calls');
});

test.for([
  '</script><img src=x onerror=alert(1)>',
  '`a` [link](https://example.com) @someone ``',
  'a|b \\| c \\\\| <b>',
  'line\n\n# heading\x1b[2J\u202e',
  'ends in \\',
])('the name %j stays text', (hostile) => {
  const { diff, options } = quadratic((recording) => ({
    ...recording,
    notes: [hostile],
    functions: recording.functions.map((func) => ({ ...func, name: func.name + hostile, file: `/${hostile}` })),
  }));
  const hostileOptions = { ...options, names: { before: hostile, after: hostile } };
  const shapeOf = (markdown: string) =>
    (marked.parse(markdown) as string).replace(/<code>[^<]*<\/code>/g, '').replace(/<li><strong>note:.*\n/g, '');
  const plain = quadratic();
  expect(shapeOf(diffAsMarkdown(diff, hostileOptions))).toBe(shapeOf(diffAsMarkdown(plain.diff, plain.options)));

  const lines = [...diffAsText(diff, hostileOptions).split('\n'), ...verdictLines(diff, options.gates)];
  expect(lines.filter((line) => /[\p{Cc}\u202e]|^# /u.test(line))).toEqual([]);
  expect(JSON.parse(diffAsJson(diff, hostileOptions)).functions[0].name).toBe(`same${hostile}`);
});
