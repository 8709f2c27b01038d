import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Labeller } from '../../src/collect/in-process/labels/labeller.js';
import { collapseIds, pathOf } from '../../src/collect/in-process/labels/paths.js';
import { LOG_LENGTH } from '../../src/collect/protocol/labels/memory.js';
import { LabelReader } from '../../src/collect/protocol/labels/reader.js';

const nowUs = () => Number(process.hrtime.bigint()) / 1e3;

/** `sample` stands for V8's sampler: it notes a moment, whose labels `sampled` looks up afterwards. */
function start() {
  const labeller = new Labeller();
  onTestFinished(() => labeller.stop());
  const reader = new LabelReader(labeller.memory);
  const timesUs: number[] = [];
  function sample() {
    const startUs = nowUs();
    while (nowUs() < startUs + 10);
    timesUs.push(startUs + 5);
  }
  function sampled() {
    const nodes = [{ id: 1, callFrame: {} }];
    const timeDeltas = timesUs.map((timeUs, at) => timeUs - (timesUs[at - 1] ?? 0));
    const profile = { nodes, startTime: 0, endTime: nowUs(), samples: timesUs.map(() => 1), timeDeltas };
    const { sets, ofSample, requests, notes } = reader.label({ profile }).labels;
    return { labels: ofSample.map((index) => sets[index]), requests, notes };
  }
  return { labeller, sample, sampled, withLabels: labeller.withLabels.bind(labeller) };
}

test.each([
  ['/orders/42/items?token=secret', '/orders/:id/items'],
  ['/v2/oauth2/users/ada@example.com#top', '/v2/oauth2/users/:id'],
  ['/files/3f2504e0-4f89-11d3-9a0c-0305e82c3301/abcdef1', '/files/:id/:id'],
  ['/cart;session=abc/caf%C3%A9', '/:id/:id'],
  ['http://user:password@example.com/a/7', '/a/:id'],
  ['/a/b/c/d/e/f/g/h/i/j', '/a/b/c/d/e/f/g/h/*'],
  ['*', '*'],
])('%s is the route %s', (url, route) => {
  expect(collapseIds(pathOf(url))).toBe(route);
});

test('labels follow awaits, timers and nesting, and end with the call', async () => {
  const { sample, sampled, withLabels } = start();
  const done = withLabels({ job: 'a', attempt: 2, skipped: undefined }, async () => {
    await sleep(1);
    sample();
    await withLabels({ job: 'b' }, () => new Promise((resolve) => setImmediate(() => resolve(sample()))));
    sample();
  });
  sample();
  await done;
  sample();
  const [a, b] = ['a', 'b'].map((job) => ({ job, attempt: '2' }));
  expect(sampled().labels).toEqual([{}, a, b, a, {}]);
});

test('a callback keeps its labels however many others were made before it runs', async () => {
  const { sample, sampled, withLabels } = start();
  const done = withLabels({ job: 'old' }, () =>
    Promise.all(
      [setImmediate, process.nextTick, setTimeout, (work) => Promise.resolve().then(work)].map(
        (later) => new Promise((resolve) => later(() => resolve(sample()))),
      ),
    ),
  );
  for (let count = 0; count < 5000; count++) Promise.resolve();
  await done;
  expect(sampled().labels).toEqual(Array(4).fill({ job: 'old' }));
});

test('a call lasts until its promise has settled, also where that follows another', async () => {
  const { sampled, withLabels } = start();
  const jobs = {
    'is not async': () => 1,
    'returns at once': async () => {},
    'slow: returns a promise': async () => sleep(20),
    'slow: returns one later': async () => (await 0) || sleep(20),
    'slow: rejects': () => sleep(20).then(() => Promise.reject(new Error())),
  };
  const longestSeconds = {};
  for (const [job, work] of Object.entries(jobs)) {
    const startUs = nowUs();
    await Promise.allSettled([withLabels({ job }, work)]);
    await sleep(0);
    longestSeconds[job] = (nowUs() - startUs) / 1e6;
  }
  const { requests } = sampled();
  expect(requests).toMatchObject(Object.keys(jobs).map((job) => ({ labels: { job }, key: 'job', count: 1 })));
  for (const { labels, seconds } of requests) {
    expect(seconds).toBeGreaterThan(labels.job.startsWith('slow') ? 0.015 : 0);
    expect(seconds).toBeLessThan(longestSeconds[labels.job] * 1.03);
  }
  expect(sampled().requests).toEqual([]);
});

test('distinct labels are bounded, and the rest share one value', () => {
  const { sampled, withLabels } = start();
  for (let user = 0; user < 5000; user++) withLabels({ user }, () => {});
  const counts = new Map();
  for (const { labels, count } of sampled().requests) counts.set(labels.user, (counts.get(labels.user) ?? 0) + count);
  expect([counts.size, counts.get('999'), counts.get('<other>')]).toEqual([1001, 1, 4000]);
});

test('a sample that the log has lost has no labels, and a note says so', () => {
  const { sample, sampled, withLabels } = start();
  withLabels({ job: 'first' }, sample);
  for (let call = 0; call < LOG_LENGTH; call++) withLabels({ job: call % 2 }, () => {});
  withLabels({ job: 'last' }, sample);
  const { labels, notes } = sampled();
  expect(labels).toEqual([{}, { job: 'last' }]);
  expect(notes).toEqual([expect.stringContaining('lack their labels')]);
});

test("a request's earlier work gets the route that is found later, and one whose client left is counted", async () => {
  const { labeller, sample, sampled } = start();
  labeller.labelRequests((work) => work());
  const server = createServer(async (request, response) => {
    sample();
    await sleep(1);
    if (request.url === '/gone') {
      server.emit('reached');
      await once(response, 'close');
      return server.emit('left');
    }
    request.route = { path: '/users/:name' };
    sample();
    response.end(JSON.stringify(Object.getOwnPropertyDescriptor(request, 'route')));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  const property = await (await fetch(`${origin}/users/ada`)).json();
  expect(property).toMatchObject({ enumerable: true, writable: true, configurable: true });
  const leaving = get(`${origin}/gone`).on('error', () => {});
  await once(server, 'reached');
  leaving.destroy();
  await once(server, 'left');

  const [user, gone] = [{ route: 'GET /users/:name' }, { route: 'GET /gone' }];
  expect(sampled()).toMatchObject({
    labels: [user, user, gone],
    requests: [user, gone].map((labels) => ({ labels, key: 'route', count: 1 })),
  });
});
