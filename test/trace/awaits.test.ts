import { expect, test } from 'vitest';
import { awaitSites, meanOf } from '../../src/model/await-sites.js';
import { callTree } from '../../src/model/call-tree.js';
import { dedent, statsByName, treeAsText } from '../support/recordings.js';
import { trace } from './support.js';

async function traceAwaits(source: string) {
  const { recording } = await trace(dedent(source), { async: true });
  return { recording, rows: statsByName(recording), tree: treeAsText(recording, callTree(recording)) };
}

test.each([1, 100])('a handler waits 30 and 70 at its two lines, with %i in flight', async (count) => {
  const { tree, rows, recording } = await traceAwaits(`
    async function query() { await sleep(30) }
    async function handler() {
      await query()
      await sleep(70)
    }
    return Promise.all(Array.from({ length: ${count} }, handler))`);
  expect(tree).toBe(
    dedent(`
      <module> ${100 * count} (0)
        handler ${100 * count} (0)
          <await>:3 ${30 * count} (0)
            query ${30 * count} (0)
              <await>:1 ${30 * count} (${30 * count})
          <await>:4 ${70 * count} (${70 * count})`),
  );
  expect(rows.handler).toMatchObject({ calls: count, wait: 100 * count, self: 0, total: 0 });
  expect(rows.query.wait).toBe(30 * count);
  expect(recording.notes).toHaveLength(count === 1 ? 0 : 1);
});

test('Promise.all is explained', async () => {
  const { rows, recording } = await traceAwaits(`
    async function fetch(seconds) { await sleep(seconds) }
    async function handler() { await Promise.all([fetch(30), fetch(70)]) }
    return handler()`);
  expect(rows).toMatchObject({ handler: { wait: 70 }, fetch: { wait: 100 } });
  expect(recording.notes).toEqual([
    expect.stringContaining('can add up to more than the wall time'),
    expect.stringContaining('handler awaits several calls at once at line 2'),
  ]);
});

test('plain functions between two async ones are in the chain, and a rejection ends a wait', async () => {
  const { tree } = await traceAwaits(`
    async function fails() { await sleep(5); throw new Error() }
    function route() { return fails() }
    async function handler() { try { await route() } catch { spend(100) } }
    return handler()`);
  expect(tree).toBe(
    dedent(`
      <module> 5 (0)
        handler 5 (0)
          <await>:3 5 (0)
            route 5 (0)
              fails 5 (0)
                <await>:1 5 (5)`),
  );
});

test('for await waits under the loop, and a generator does not wait at its yield', async () => {
  const { rows, tree } = await traceAwaits(`
    async function* rows() { for (const n of [1, 2]) { await sleep(3); yield n } }
    async function reader() {
      for await (const _ of rows())
        await sleep(10)
    }
    return reader()`);
  expect(rows).toMatchObject({ rows: { wait: 6 }, reader: { wait: 26 } });
  expect(tree).toContain('<await>:3 6 (0)\n      rows 6 (0)');
  expect(tree).toContain('<await>:4 20 (20)');
});

test('endless recursion folds, and recursion waits once', async () => {
  const { recording, rows } = await traceAwaits(`
    async function poll(n) { await sleep(1); if (n > 1) await poll(n - 1) }
    return poll(500)`);
  expect(recording.stacks.frame.length).toBeLessThan(10);
  expect(rows.poll).toMatchObject({ calls: 500, wait: 500 });
});

test('a wait that never ends is booked up to now', async () => {
  const { rows } = await traceAwaits(`
    async function stuck() { await new Promise(() => {}) }
    stuck(); stuck()
    return sleep(4)`);
  expect(rows.stuck.wait).toBe(8);
});

test('each await has its count, and the name of what it awaits', async () => {
  const { recording } = await traceAwaits(`
    const pool = { query: sleep, table: () => pool, async *rows() { yield await sleep(1) } }
    class Users { #pool = pool; async find() { await this.#pool?.['table']('secret').query(2) } }
    async function list(depth) {
      for (let i = 0; i < 150; i++) await pool.query(4)
      if (depth > 0) return await (0, list)(depth - 1)
      await new Promise((resolve) => resolve(new Users().find()))
      for await (const _ of pool.rows());
      await 0
    }
    return list(1)`);
  const sites = awaitSites(recording).map((site) => `${site.line} ${site.awaited}: ${site.count} of ${meanOf(site)}`);
  expect(sites.sort()).toEqual([
    '1 sleep: 1 of 1',
    '2 this.#pool[]().query: 1 of 2',
    '4 pool.query: 300 of 4',
    '5 list: 1 of 603',
    '6 new Promise: 1 of 2',
    '7 pool.rows: 2 of 0.5',
    '8 : 1 of 0',
  ]);
});
