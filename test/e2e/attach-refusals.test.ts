import { chmodSync, copyFileSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { NODE_MAJOR } from '../support/nodes.js';
import { calltime, node, project, ROOT, start, until } from '../support/programs.js';
import { freePort, holdPort, startAttach, startTarget, type Target } from '../support/targets.js';

const ALIVE = `onLine(() => say('alive')); say('ready');`;

async function refusalOf(pid: number | undefined, ...args: string[]): Promise<string> {
  const { stdout, stderr, code } = await calltime([
    'attach',
    '--sampler',
    'v8',
    '-d',
    '1',
    ...args,
    ...(pid ? [`${pid}`] : []),
  ]);
  expect({ stdout, code, lines: stderr.split('\n').length }, stderr).toEqual({ stdout: '', code: 1, lines: 2 });
  return stderr;
}

async function expectUnharmed(target: Target): Promise<void> {
  target.tell('');
  await target.says('alive');
  expect(target.ports()).toEqual([]);
}

async function hasOwnListener() {
  const target = await startTarget(`process.on('SIGUSR1', () => {}); ${ALIVE}`);
  expect(await refusalOf(target.pid)).toContain('has its own SIGUSR1 listener');
  await expectUnharmed(target);
}

async function disablesSignal() {
  const target = await startTarget(`process.title = 'hides its flags'; ${ALIVE}`, { flags: ['--disable-sigusr1'] });
  expect(await refusalOf(target.pid)).toContain('--disable-sigusr1');
  await expectUnharmed(target);
}

/** The holder is never connected to. */
async function findsPortTaken() {
  const holder = await holdPort();
  onTestFinished(() => void holder.close());
  const target = await startTarget(ALIVE, { flags: [`--inspect-port=${holder.port}`] });

  expect(await refusalOf(target.pid)).toMatch(new RegExp(`holds port ${holder.port}; .*another --inspect-port`));
  expect(holder.connections).toBe(0);
  await expectUnharmed(target);
}

/** The inspector that it opens later is closed. */
async function isBlocked() {
  const target = await startTarget(`
    require('child_process').execSync('echo ready; read line', { stdio: 'inherit' });
    setInterval(() => {}, 1000);`);
  expect(await refusalOf(target.pid)).toContain('blocked in native code');

  target.tell('');
  await until(() => target.output.stderr.includes('Debugger attached') && target.ports().length === 0);
  expect(target.child.exitCode).toBeNull();
}

describe.skipIf(process.platform !== 'linux')('attach refuses', () => {
  // Side by side, because each verdict takes seconds of waiting for an answer.
  test('a process with its own SIGUSR1 listener, a taken port, a blocked thread, or --disable-sigusr1', async () => {
    await Promise.all([hasOwnListener(), findsPortTaken(), isBlocked(), NODE_MAJOR >= 22 && disablesSignal()]);
  });

  test('a pid that does not exist', async () => {
    // Above the largest pid that Linux can give.
    expect(await refusalOf(2 ** 22 + 1)).toContain('there is no process 4194305');
  });

  test('a process that is not Node, whatever its name', async () => {
    const impostor = join(project(), 'node');
    copyFileSync('/bin/sh', impostor);
    chmodSync(impostor, 0o755);
    const { child, ended, output } = start(impostor, ['-c', 'echo ready; read line']);
    await until(() => output.stdout);

    expect(await refusalOf(child.pid)).toContain('(node) is not Node');
    child.stdin?.end('\n');
    expect(await ended).toMatchObject({ code: 0, signal: null });
  });

  test.skipIf(process.getuid?.() !== 0)("another user's process", async () => {
    const target = await startTarget(ALIVE);
    const asNobody = `
      const { attachToPid } = require(${JSON.stringify(join(ROOT, 'lib/collect/from-outside/inspector/open.js'))});
      process.setuid(65534);
      attachToPid(${target.pid}, {}).catch((error) => console.log(error.message));`;

    expect((await node(['-e', asNobody])).stdout).toContain(`no permission to attach to process ${target.pid}`);
    await expectUnharmed(target);
  });

  test('a process that once had one, which the signal would kill', async () => {
    const target = await startTarget(`process.on('SIGUSR1', say).off('SIGUSR1', say); ${ALIVE}`);
    expect(await refusalOf(target.pid)).toContain('once had a SIGUSR1 listener');
    await expectUnharmed(target);
  });

  test("a cluster's primary, which would pass the signal on to such a process", async () => {
    const target = await startTarget(`
      const cluster = require('cluster');
      if (cluster.isPrimary) {
        cluster.setupPrimary({ execArgv: [] });
        cluster.fork().on('message', () => { ${ALIVE} }).on('exit', () => say('lost'));
      } else process.on('SIGUSR1', say).off('SIGUSR1', say).send('');`);
    expect(await refusalOf(target.pid)).toMatch(/on to its cluster, where process \d+ once had a SIGUSR1 listener/);
    await expectUnharmed(target);
    expect(target.output.stdout).not.toContain('lost');
  });

  test('a process that is stopped', async () => {
    const target = await startTarget(ALIVE);
    target.child.kill('SIGSTOP');
    await until(() => readFileSync(`/proc/${target.pid}/status`, 'utf8').includes('stopped'));
    expect(await refusalOf(target.pid)).toContain('kill -CONT');
  });

  test('to open an inspector beyond loopback, without sending the signal', async () => {
    const target = await startTarget(ALIVE, { flags: [], env: { NODE_OPTIONS: '--inspect-port 0.0.0.0:0' } });
    expect(await refusalOf(target.pid)).toMatch(/would open its inspector on 0\.0\.0\.0:0.*--allow-public-inspector/);
    await expectUnharmed(target);
    expect(target.output.stderr).toBe('');
  });

  test('a URL with no inspector behind it', async () => {
    const server = createServer((_, response) => response.end('hello')).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await until(() => server.listening);
    const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;

    expect(await refusalOf(undefined, '--url', address)).toContain(`no inspector answers at ${address}`);
    expect(await refusalOf(undefined, '--url', `ws://${address}/id`)).toContain(`cannot connect to ws://${address}/id`);
  });

  test.each([[[]], [['0']], [['12x']], [['--url', 'ftp://x']], [['4194305', '--url', 'x']]])(
    '%j as wrong usage',
    async (args) => {
      expect(await calltime(['attach', '--sampler', 'v8', ...args])).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(/^calltime: .*\n$/),
      });
    },
  );
});

test.skipIf(process.platform !== 'linux')('attach finds a port that no flag names', async () => {
  const port = await freePort();
  const target = await startTarget(`process.title = 'server'; process.debugPort = ${port}; ${ALIVE}`);
  const attach = await startAttach(target);

  expect(target.ports()).toEqual([port]);
  expect((await attach.stop()).threads).toHaveLength(1);
});
