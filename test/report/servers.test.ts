import { expect, test } from 'vitest';
import { coarsen } from '../../src/model/coarsen.js';
import { foldInternalFrames } from '../../src/model/fold-internal-frames.js';
import { heapHistory } from '../../src/model/heap-growth.js';
import { merge } from '../../src/model/transforms.js';
import { LiveState } from '../../src/report/live/state.js';
import { tableAsText } from '../../src/report/table.js';
import { tableAsJson } from '../../src/report/table-data.js';
import { dedent } from '../support/recordings.js';
import { heapAt, leakingHeap, shop } from '../support/servers.js';

const paragraph = (text: string, at: number) => dedent(text.split('\n\n').at(at) as string);

test('routes and awaits follow the functions, of which those that wait come first', () => {
  const text = tableAsText(shop(), { cwd: '/app' });
  expect(paragraph(text, -3)).toMatch(/\(list\)\n.*\(render\)/);
  expect(paragraph(text, -2)).toBe(
    dedent(`
      held%     held  requests     each      p50      p99  route
      60.0%   3.00 s       100  30.0 ms   100 ms   900 ms  GET /orders
      20.0%   1.00 s                                       GET /<b>\\x1b
      20.0%   1.00 s                                       <none>`),
  );
  expect(paragraph(text, -1)).toBe(
    dedent(`
      waits  /request     mean    total  await
      5,000        50  4.00 ms   20.0 s  pool.query  list  app.js:4  GET /orders`),
  );
  expect(tableAsText(shop(), { tree: true, cwd: '/app' })).toContain(
    '<await>  app.js:4  [pool.query: 5,000 × 4.00 ms]',
  );
});

test('a leak stands above a larger heap that was filled at the start', () => {
  expect(paragraph(tableAsText(leakingHeap(), { cwd: '/app' }), -2)).toBe(
    dedent(`
        growth    alive     peak  over 4.00 s           allocated by
      +2.00 MB  4.00 MB  4.00 MB       ▂▂▂▂▂▄▄▄▄▆▆▆▆▆█  remember  app.js:1
           0 B  50.0 MB  50.0 MB       ███████████████  load  app.js:1
      +2.00 MB  54.0 MB  54.0 MB       ███████████████  all functions`),
  );
  expect(JSON.parse(tableAsJson(leakingHeap()))).toMatchObject({
    total: 54e6,
    heap: {
      growthSinceMs: 2000,
      functions: [
        { name: 'remember', growth: 2e6 },
        { name: 'load', growth: 0 },
      ],
    },
  });
});

test("neither Node's own steady heap nor a stray sample looks like a leak", () => {
  const others = (second: number) => ({ load: 0, 'parse@node:http:1': 2e6, stray: second === 4 ? 100_000 : 0 });
  const recording = foldInternalFrames(merge([0, 1, 2, 3, 4].map((second) => heapAt(second, others(second)))));
  expect(paragraph(tableAsText(recording, { cwd: '/app' }), -2)).toBe(
    dedent(`
        growth    alive     peak  over 4.00 s           allocated by
      +2.00 MB  4.00 MB  4.00 MB       ▂▂▂▂▂▄▄▄▄▆▆▆▆▆█  remember  app.js:1
           0 B  2.00 MB  2.00 MB  ████████████████████  <runtime>
      +2.10 MB  6.10 MB  6.10 MB  ▃▃▃▃▃▄▄▄▄▄▆▆▆▆▇▇▇▇▇█  all functions`),
  );
});

test('a page keeps fewer moments of a long heap, each of them whole', () => {
  const { timesMs, totals } = heapHistory(coarsen(leakingHeap(100), 10));
  expect(timesMs).toHaveLength(20);
  expect(totals.slice(1)).toEqual(timesMs.slice(1).map((timeMs) => 50e6 + 1000 * timeMs));
});

test('the live view shows the last moment of a heap', () => {
  const state = new LiveState();
  for (const second of [1, 2, 3]) state.add(heapAt(second));
  expect(state.rows().map(({ self }) => self)).toEqual([50e6, 3e6]);
  expect(state.tally.busy).toBe(53e6);
});
