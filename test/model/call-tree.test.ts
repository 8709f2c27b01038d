import { expect, test } from 'vitest';
import { callTree } from '../../src/model/call-tree.js';
import { merge, selectThreads, selectTime } from '../../src/model/transforms.js';
import { dedent, recordingFromText, treeAsText } from '../support/recordings.js';

const recording = recordingFromText(`
  main;parse;next  3
  main;parse       1
  main;emit;next   2
  <idle>           5
`);
const drawn = (of, options?) => treeAsText(of, callTree(of, options));

test('sums samples by path, without idle time', () => {
  expect(drawn(recording)).toBe(
    dedent(`
      main 6 (0)
        parse 4 (1)
          next 3 (3)
        emit 2 (0)
          next 2 (2)
    `),
  );
});

test('can leave waits out', () => {
  const waits = recordingFromText(`
    handler;parse      2
    handler#4;<await>  3
  `);
  expect(drawn(waits, { waits: false })).toBe(
    dedent(`
      handler 2 (0)
        parse 2 (2)
    `),
  );
});

test('keeps the awaits of one function apart by line', () => {
  const waits = recordingFromText(`
    handler#4;<await>  3
    handler#5;<await>  7
  `);
  expect(drawn(waits)).toBe(
    dedent(`
      handler 10 (0)
        <await>:4 3 (3)
        <await>:5 7 (7)
    `),
  );
});

test('a time range holds its start and not its end', () => {
  const range = selectTime(recording, 2000, 4000);
  expect(range.threads).toMatchObject([{ startMs: 2000, endMs: 4000 }]);
  expect(drawn(range)).toBe(
    dedent(`
      main 2 (0)
        parse 2 (1)
          next 1 (1)
    `),
  );
});

test('merged threads add up, and can be told apart again', () => {
  const both = merge([recordingFromText('main 1'), recordingFromText('main 2', { thread: { id: 'worker' } })]);
  expect(drawn(both)).toBe('main 3 (3)');
  expect(drawn(selectThreads(both, ({ id }) => id === 'worker'))).toBe('main 2 (2)');
});
