import { expect, test } from 'vitest';
import { awaitSites } from '../../src/model/await-sites.js';
import { RecordingBuilder } from '../../src/model/builder.js';
import { coarsen } from '../../src/model/coarsen.js';
import { AWAIT, IDLE } from '../../src/model/functions.js';
import { labelGroups } from '../../src/model/label-groups.js';
import { NO_LABELS, NO_STACK } from '../../src/model/recording.js';
import { labelsIn, selectLabels } from '../../src/model/select-labels.js';
import { statsTable } from '../../src/model/stats-table.js';
import { merge, selectTime } from '../../src/model/transforms.js';
import { functionFromText, testThread } from '../support/recordings.js';

function server() {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread({ endMs: 10, measurement: { method: 'trace', clock: 'stack' } }));
  const [a, b, paid] = [{ route: 'a' }, { route: 'b' }, { plan: 'paid', route: 'a' }].map((set) => builder.labels(set));
  const handler = builder.func(functionFromText('handler'));
  const stack = builder.stack(NO_STACK, builder.frame(handler));
  builder.addSample(thread, 0, stack, 2, 1, a);
  builder.addSample(thread, 0, stack, 1, 1, paid);
  builder.addSample(thread, 0, stack, 1, 1, b);
  builder.addSample(thread, 0, stack, 5);
  builder.addSample(thread, 0, builder.stackOf([IDLE]), 9);
  builder.addTotals(thread, 0, handler, { calls: 100, primitiveCalls: 100 });
  builder.addRequestRow({ thread, timeMs: 0, labels: a, key: 'route', count: 2, seconds: 0.9 });
  builder.addRequestRow({ thread, timeMs: 0, labels: a, key: 'route', count: 98, seconds: 0.1 });
  builder.addRequestRow({ thread, timeMs: 0, labels: paid, key: 'plan', count: 7, seconds: 0.05 });
  const waiter = builder.stack(NO_STACK, builder.frame(handler, 4, true));
  const wait = { thread, timeMs: 0, stack: builder.stack(waiter, builder.frame(builder.func(AWAIT), 0, true)) };
  builder.addWaitRow({ ...wait, labels: a, awaited: 'pool.query', count: 200, seconds: 4 });
  builder.addWaitRow({ ...wait, labels: paid, awaited: 'pool.query', count: 100, seconds: 2 });
  builder.addWaitRow({ ...wait, labels: NO_LABELS, awaited: 'pool.query', count: 1, seconds: 1 });
  return builder.build();
}

test('groups time, requests and latency by the values of one label', () => {
  expect(labelGroups(server(), 'route')).toEqual([
    { value: 'a', weight: 3, requests: 100, p50: 0.1, p99: 0.9 },
    { value: 'b', weight: 1, requests: 0 },
    { value: undefined, weight: 5, requests: 0 },
  ]);
  expect(labelGroups(server(), 'constructor')).toEqual([{ value: undefined, weight: 9, requests: 0 }]);
});

test('keeps labels apart through merging and coarsening', () => {
  const groups = labelGroups(coarsen(merge([server(), server()]), 1), 'plan');
  expect(groups).toMatchObject([{ value: 'paid', weight: 2, requests: 14 }, { weight: 16 }]);
});

test('selects any value of one key, and all of several keys', () => {
  const total = (...wanted) => statsTable(selectLabels(server(), wanted)).total;
  expect(total(['route', 'a'], ['route', 'b'])).toBe(4);
  expect(total(['route', 'a'], ['plan', 'paid'])).toBe(1);
  const selected = selectLabels(server(), [['route', 'b']]);
  expect(labelsIn(selected)).toEqual([['route', 'b']]);
  expect(selected.notes).toEqual([expect.stringContaining('not counted by label')]);
});

test('sums the waits at an await for each route', () => {
  expect(awaitSites(server())).toMatchObject([
    { func: { name: 'handler' }, line: 4, awaited: 'pool.query', route: 'a', count: 300, seconds: 6, perRequest: 3 },
    { route: undefined, count: 1, perRequest: undefined },
  ]);
});

test('the moments of a heap are never added up', () => {
  const moments = [10, 30, 20].map((bytes, second) => {
    const builder = new RecordingBuilder('bytes');
    const thread = builder.thread(testThread({ endMs: 3000, measurement: { method: 'sample', clock: 'heap' } }));
    builder.addSample(thread, 1000 * second, builder.stackOf([functionFromText('grow')]), bytes);
    return builder.build();
  });
  const whole = merge(moments.toReversed());
  expect(statsTable(whole).total).toBe(20);
  expect(statsTable(selectTime(whole, 0, 1500)).total).toBe(30);
});
