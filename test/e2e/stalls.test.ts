import { expect, test } from 'vitest';
import { calltime, node, project, REGISTER, start, until } from '../support/programs.js';

/**
 * A server that 30 connections keep busy with requests of 5 ms, so that one iteration of its loop handles many. Three
 * requests block for 300 ms in the very same function. It prints when each request began and ended.
 */
const SERVER = `
  const { createServer } = require('node:http');
  const { connect } = require('node:net');
  const { now } = Date;
  function work(ms) { for (const end = now() + ms; now() < end; ); }
  const requests = [];
  const blocks = [];
  let served = 0;
  const server = createServer(function handle(request, response) {
    const start = now();
    const isBlock = [60, 120, 180].includes(++served);
    work(isBlock ? 300 : 5);
    if (isBlock) blocks.push({ start, end: now() });
    requests.push({ start, end: now() });
    response.end();
    if (served === 220) process.exit();
  }).listen(0, '127.0.0.1', () => {
    for (let i = 0; i < 30; i++) {
      const socket = connect(server.address().port, '127.0.0.1');
      const ask = () => socket.write('GET / HTTP/1.1\\r\\nHost: localhost\\r\\n\\r\\n');
      socket.on('data', ask).on('connect', ask);
    }
  });
  process.on('exit', () => console.log(JSON.stringify({ blocks, requests })));`;

test.each([
  ['the preload', ['--require', REGISTER, 'server.js']],
  ['trace', undefined],
])('under %s, three blocks among short requests are the stalls', async (_, args) => {
  const cwd = project({ 'server.js': SERVER });
  const { stdout } = await (args
    ? node(args, { cwd, env: { CALLTIME_DIR: 'out' } })
    : calltime(['trace', '-o', 'out', '--format', 'calltime', 'server.js'], { cwd }));
  const { blocks, requests } = JSON.parse(stdout);
  const { stalls } = JSON.parse((await calltime(['report', 'out', '--stalls', '--format', 'json'], { cwd })).stdout);
  const overlapMs = (stall, start, end) =>
    Math.min(end, stall.start + stall.seconds * 1000) - Math.max(start, stall.start);

  expect(blocks).toHaveLength(3);
  for (const { start, end } of blocks) {
    const stall = stalls.find((stall) => overlapMs(stall, start, end) > (end - start) * 0.95);
    expect(stall).toMatchObject({ inferred: false });
    expect(stall.stack.map(({ name }) => name)).toContain('handle');
  }
  // A busy machine adds stalls of its own, but none reaches past the requests on either side, which it may touch.
  for (const stall of stalls) {
    expect(requests.filter(({ start, end }) => overlapMs(stall, start, end) > 0).length).toBeLessThanOrEqual(3);
  }
});

test('a process that hangs has its stall while it hangs, without its start-up', async () => {
  const cwd = project({
    'app.js': `
      for (const end = Date.now() + 200; Date.now() < end; );
      setTimeout(function hang() { require('node:fs').writeSync(1, Date.now() + '\\n'); for (;;); }, 50);`,
  });
  const { output } = start(process.execPath, ['--require', REGISTER, 'app.js'], {
    cwd,
    env: { CALLTIME_DIR: 'out', CALLTIME_FLUSH_MS: '200' },
  });
  await until(() => output.stdout);
  const stalls = await until(async () => {
    const { stdout } = await calltime(['report', 'out', '--stalls', '--format', 'json'], { cwd });
    return stdout.includes('"inferred"') && JSON.parse(stdout).stalls;
  });
  expect(stalls).toMatchObject([{ stack: [{ name: 'hang' }], inferred: false }]);
  expect(stalls[0].start + stalls[0].seconds * 1000).toBeGreaterThan(Number(output.stdout));
});
