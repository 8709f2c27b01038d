import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { calltime, node, project, REGISTER, ROOT } from '../support/programs.js';
import { ingestServer } from '../support/pyroscope.js';

const env = { NODE_PATH: join(ROOT, 'node_modules') };

/** `work` spins, and adds up the seconds that it took under a name. `drive` sends requests, and prints those sums. */
const KIT = `
  const { setTimeout: sleep } = require('node:timers/promises');
  const spent = {};
  function work(name, ms) {
    const start = performance.now();
    while (performance.now() < start + ms);
    spent[name] = (spent[name] ?? 0) + (performance.now() - start) / 1000;
  }
  function get(server, path) {
    const options = { host: '127.0.0.1', port: server.address().port, path, headers: { authorization: 'secret' } };
    return new Promise((resolve) => require('node:http').get(options, (answer) => answer.resume().on('end', resolve)));
  }
  async function drive(server, paths, inFlight = 1) {
    await Promise.all(Array.from({ length: inFlight }, async () => {
      while (paths.length > 0) await get(server, paths.shift());
    }));
    console.log(JSON.stringify(spent));
    server.close();
  }`;

/** Gives what the program printed, and what `report` then makes of its recording. */
async function record(command: string[], program: string) {
  const cwd = project({ 'app.js': KIT + program });
  const ending = await calltime([...command, '-o', 'out.calltime', 'app.js'], { cwd, env });
  expect(ending.code, ending.stderr).toBe(0);
  const report = (...flags: string[]) => calltime(['report', 'out.calltime', ...flags], { cwd });
  const json = async (...flags: string[]) => JSON.parse((await report('--format', 'json', ...flags)).stdout);
  return { printed: JSON.parse(ending.stdout), report, json };
}

const requestsOf = (groups) =>
  Object.fromEntries(groups.filter(({ requests }) => requests > 0).map(({ name, requests }) => [name, requests]));

describe.each([
  ['run', 1],
  ['run', 100],
  ['trace', 100],
])('under %s, with %i in flight', (command, inFlight) => {
  test('two routes that share a function after an await each get their part of it', async () => {
    const { printed, json } = await record(
      [command, '--requests'],
      `const store = new (require('node:async_hooks').AsyncLocalStorage)();
      const server = require('node:http').createServer((request, response) => store.run(request.url, async () => {
        await sleep(1);
        if (store.getStore() !== request.url) process.exit(3);
        if (request.url.startsWith('/heavy')) work('heavy', 6);
        else work('light', 2);
        response.end();
      })).listen(0, '127.0.0.1', () => {
        drive(server, Array.from({ length: 200 }, (_, id) => (id % 2 ? '/heavy/' + id : '/light?secret=' + id)), ${inFlight});
      });`,
    );
    const [byRoute, ...selected] = await Promise.all([
      json('--by', 'route'),
      json('--label', 'route=GET /heavy/:id'),
      json('--label', 'route=GET /light'),
    ]);
    expect(requestsOf(byRoute.groups)).toEqual({ 'GET /heavy/:id': 100, 'GET /light': 100 });
    expect(byRoute.groups.find(({ name }) => name === 'GET /heavy/:id').p50).toBeGreaterThan(0.0058);
    const [heavy, light] = selected.map(({ functions }) => functions.find(({ name }) => name === 'work').cumtime);
    const share = printed.heavy / (printed.heavy + printed.light);
    expect(Math.abs(heavy / (heavy + light) - share)).toBeLessThan(0.15);
  });
});

test('Express gives the patterns, also of its routers and mounted apps', async () => {
  const { printed, json, report } = await record(
    ['run', '--requests'],
    `const express = require('express');
    const members = express.Router().get('/:name', (request, response) => response.end());
    const admin = express().use('/teams/:team', express.Router().get('/', (request, response) => response.end()));
    const app = express()
      .all('/{*any}', (request, response, next) => setImmediate(next))
      .get('/slow/:word', (request, response) => response.end(work('slow', 2000)))
      .use('/orgs/:org', express.Router().use('/members', members))
      .use('/admin/:realm', admin);
    const server = app.listen(0, '127.0.0.1', () => {
      drive(server, ['/orgs/acme/members/ada', '/orgs/members/members/bob', '/admin/eu/teams/red', '/slow/x']);
    });`,
  );
  const [{ groups }, wrong] = await Promise.all([json('--by', 'route'), report('--label', 'route=GET /nothing')]);
  expect(requestsOf(groups)).toEqual({
    'GET /orgs/:org/members/:name': 2,
    'GET /admin/:realm/teams/:team': 1,
    'GET /slow/:word': 1,
  });
  // A flush has come in the middle of it.
  expect(groups.find(({ name }) => name === 'GET /slow/:word').tottime).toBeGreaterThan(0.6 * printed.slow);
  expect(wrong.stderr).toMatch(/no sample has that label; choose from .*'route=GET \/slow\/:word'/);
});

test('Fastify gives the patterns, and a request that matches none has its path', async () => {
  const { json } = await record(
    ['run', '--requests'],
    `const app = require('fastify')();
    app.register(async (api) => api.get('/users/:name', async () => 'hello'), { prefix: '/api' });
    app.listen({ port: 0, host: '127.0.0.1' }).then(() => drive(app.server, ['/api/users/ada', '/api/users/bob', '/lost/7']));`,
  );
  expect(requestsOf((await json('--by', 'route')).groups)).toEqual({ 'GET /api/users/:name': 2, 'GET /lost/:id': 1 });
});

test('an await is counted for each request of its route', async () => {
  const { json, report } = await record(
    ['trace', '--async', '--requests'],
    `const pool = { query: sleep };
    async function list(count) { for (let row = 0; row < count; row++) await pool.query(1) }
    const server = require('node:http')
      .createServer((request, response) => list(request.url === '/all' ? 30 : 1).then(() => response.end()))
      .listen(0, '127.0.0.1', () => drive(server, ['/all', '/one', '/all', '/all'], 2));`,
  );
  const [{ awaits }, { stdout }] = await Promise.all([json('--filter', '^list$'), report()]);
  expect(awaits.toSorted((a, b) => b.count - a.count)).toMatchObject([
    { name: 'list', awaited: 'pool.query', route: 'GET /all', count: 90, perRequest: 30 },
    { name: 'list', awaited: 'pool.query', route: 'GET /one', count: 1, perRequest: 1 },
  ]);
  expect(stdout).toMatch(/^ +90 +30 .* pool\.query {2}list {2}app\.js:\d+ {2}GET \/all$/m);
});

describe('withLabels', () => {
  const JOBS = `
    const { withLabels } = require(${JSON.stringify(ROOT)});
    async function main() {
      for (const job of ['email', 'resize', 'email']) {
        await withLabels({ job, 'queue.name': 'low' }, async () => work(job, await sleep(1, 100)));
      }
      console.log(JSON.stringify(spent));
    }`;

  test('labels jobs with no flag, in a worker too, and counts the one that ends with the process', async () => {
    const { json } = await record(
      ['run'],
      `${JOBS}
      const { isMainThread, Worker } = require('node:worker_threads');
      if (!isMainThread) main();
      else new Worker(__filename).on('exit', async () => {
        await withLabels({ job: 'last' }, async () => {});
        process.exit();
      });`,
    );
    const { groups } = await json('--by', 'label:job');
    expect(requestsOf(groups)).toEqual({ email: 2, resize: 1, last: 1 });
    expect(groups.find(({ name }) => name === 'email').tottime).toBeGreaterThan(0.05);
  });

  test('leaves a rejection unhandled, as it is without a profiler', async () => {
    const cwd = project({
      'app.js': `
        process.on('unhandledRejection', (error, promise) => console.log(error.message, promise === failing));
        const failing = require(${JSON.stringify(ROOT)}).withLabels({ job: 'a' }, async () => { await 0; throw new Error('lost') });`,
    });
    for (const flags of [[], ['--require', REGISTER]]) {
      expect(await node([...flags, 'app.js'], { cwd })).toMatchObject({ stdout: 'lost true\n', stderr: '', code: 0 });
    }
  });

  test('reaches Pyroscope beside the route, from the preload', async () => {
    const { url, requests } = await ingestServer();
    const cwd = project({
      'app.js': `${KIT}${JOBS}
        const server = require('node:http')
          .createServer((request, response) => main().then(() => response.end()))
          .listen(0, '127.0.0.1', () => drive(server, ['/jobs/1?secret']));`,
    });
    await node(['--require', REGISTER, 'app.js'], { cwd, env: { CALLTIME_PUSH_URL: url, CALLTIME_REQUESTS: '1' } });
    await expect.poll(() => requests.length, { timeout: 60_000 }).toBeGreaterThan(0);
    const { sample, stringTable } = requests[0].profile;
    const text = (index) => stringTable.strings[Number(index)];
    const labels = sample.map(({ label }) => Object.fromEntries(label.map(({ key, str }) => [text(key), text(str)])));
    expect(labels).toContainEqual({ thread: 'main', route: 'GET /jobs/:id', job: 'email', queue_name: 'low' });
    expect(stringTable.strings.join()).not.toContain('secret');
  });
});
