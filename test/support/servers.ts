import { RecordingBuilder } from '../../src/model/builder.js';
import { AWAIT } from '../../src/model/functions.js';
import { NO_LABELS, NO_STACK } from '../../src/model/recording.js';
import { merge } from '../../src/model/transforms.js';
import { functionFromText, testThread } from './recordings.js';

/** Two routes share `render` 3 to 1, and the first awaits a query 50 times in each of its 100 requests. */
export function shop({ calls = 0, waits = true } = {}) {
  const builder = new RecordingBuilder('seconds');
  const thread = builder.thread(testThread({ endMs: 5000, measurement: { method: 'trace', clock: 'stack' } }));
  const [orders, hostile] = ['GET /orders', 'GET /<b>\x1b'].map((route) => builder.labels({ route }));
  const render = builder.stackOf([functionFromText('render')]);
  for (const [second, labels] of [orders, orders, orders, hostile, NO_LABELS].entries()) {
    builder.addSample(thread, 1000 * second, render, 1, 1, labels);
  }
  const row = { thread, timeMs: 0, labels: orders };
  builder.addRequestRow({ ...row, key: 'route', count: 98, seconds: 0.1 });
  builder.addRequestRow({ ...row, key: 'route', count: 2, seconds: 0.9 });
  const list = builder.func(functionFromText('list'));
  for (const func of calls > 0 ? [list, builder.func(functionFromText('render'))] : []) {
    builder.addTotals(thread, 0, func, { calls, primitiveCalls: calls });
  }
  if (!waits) return builder.build();
  const waiter = builder.stack(NO_STACK, builder.frame(list, 4, true));
  const stack = builder.stack(waiter, builder.frame(builder.func(AWAIT), 0, true));
  builder.addSample(thread, 0, stack, 20, 0, orders);
  builder.addTotals(thread, 0, list, { calls: 0, primitiveCalls: 0, wait: 20, labels: orders });
  builder.addWaitRow({ ...row, stack, awaited: 'pool.query', count: 5000, seconds: 20 });
  return builder.build();
}

/** `load` fills 50 MB in the first second, and `remember` adds 1 MB in each. A sample stands for 50 kB. */
export function heapAt(second: number, others: Record<string, number> = {}) {
  const builder = new RecordingBuilder('bytes');
  const thread = builder.thread(testThread({ endMs: 1000 * second, measurement: { method: 'sample', clock: 'heap' } }));
  for (const [name, bytes] of Object.entries({ load: second && 50e6, remember: 1e6 * second, ...others })) {
    builder.addSample(thread, 1000 * second, builder.stackOf([functionFromText(name)]), bytes, bytes / 50_000);
  }
  return builder.build();
}

export const leakingHeap = (seconds = 4) => merge(Array.from({ length: seconds + 1 }, (_, second) => heapAt(second)));
