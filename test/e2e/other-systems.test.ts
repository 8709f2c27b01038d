// Runtimes that calltime cannot work in, and the way in which it looks at processes on macOS.
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { unix } from '../../src/collect/os/unix.js';
import { findOracle } from '../support/oracles.js';
import { CLI, node, project, REGISTER, until } from '../support/programs.js';
import { freePort, startTarget } from '../support/targets.js';

test.each([
  [{ node: '18.20.8' }, 'Node 18.20.8'],
  [{ node: '20.18.3' }, 'Node 20.18.3'],
  [{ node: '21.7.3' }, 'Node 21.7.3'],
  [{ node: '22.12.0' }, 'Node 22.12.0'],
  [{ deno: '2.5.0' }, 'Deno'],
  [{ bun: '1.3.0' }, 'Bun'],
])('with the versions %j the preload says one line, and the command refuses', async (versions, name) => {
  const cwd = project({
    'pretend.js': `Object.defineProperty(process, 'versions', { value: { ...process.versions, ...${JSON.stringify(versions)} } });`,
    'app.js': 'console.log(42);',
  });
  const why = `this is ${name}, and calltime needs Node 20.19, or 22.13 or later\n`;
  const [preloaded, command] = await Promise.all([
    node(['-r', './pretend.js', '-r', REGISTER, 'app.js'], { cwd }),
    node(['-r', './pretend.js', CLI, 'run', 'app.js'], { cwd }),
  ]);
  expect(preloaded).toMatchObject({ code: 0, stdout: '42\n', stderr: `calltime: cannot profile this process: ${why}` });
  expect(command).toMatchObject({ code: 1, stdout: '', stderr: `calltime: ${why}` });
});

describe.skipIf(process.platform === 'win32' || !findOracle('ps') || !findOracle('lsof'))('with ps and lsof', () => {
  const BUSY = `setInterval(function work() { spinFor(20) }); say('ready');`;

  function asOnMacOs(args: string[], tools: Record<string, string> = {}) {
    const cwd = project({ 'darwin.js': `Object.defineProperty(process, 'platform', { value: 'darwin' });`, ...tools });
    for (const name of Object.keys(tools)) chmodSync(join(cwd, name), 0o755);
    return node(['-r', './darwin.js', CLI, ...args], { cwd, env: { PATH: cwd + delimiter + process.env.PATH } });
  }

  test('a process, its parent and its ports are found', async () => {
    const port = await freePort();
    const target = await startTarget(
      `process.title = 'renamed'; require('net').createServer().listen(${port}, '127.0.0.1', () => say('ready'));`,
    );
    expect(unix.inspect(target.pid)).toMatchObject({ isNode: true, isStopped: false });
    expect(unix.parents().get(target.pid)).toBe(process.pid);
    expect(unix.listenersOf(target.pid)).toEqual([{ host: '127.0.0.1', port }]);
    expect(unix.isTaken(port)).toBe(true);
    target.child.kill();
    await target.ended;
    expect([unix.inspect(target.pid), unix.isTaken(port)]).toEqual([undefined, false]);
  });

  test('attach opens the inspector, samples, and closes it again', async () => {
    const target = await startTarget(BUSY);
    expect(await asOnMacOs(['attach', '-d', '0.5', `${target.pid}`])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('work'),
    });
    await until(() => target.ports().length === 0);
  });

  test('an inspector on a port that the command line does not name is offered for --url', async () => {
    const target = await startTarget(`require('inspector').open(0); ${BUSY}`);
    const { stderr } = await asOnMacOs(['dump', `${target.pid}`]);
    expect(stderr).toContain(`give its address with --url (the process listens on 127.0.0.1:${target.ports()[0]})`);
  });

  test.each([
    ['ps', 'echo "ps: illegal option" >&2; exit 1', 'ps failed (ps: illegal option)'],
    ['ps', 'exit 0', 'ps failed (it does not list process'],
    ['lsof', 'kill -9 $$', 'lsof failed (it ended with SIGKILL)'],
  ])('a %s that does `%s` is named as the cause', async (tool, script, message) => {
    const target = await startTarget(BUSY);
    const { code, stderr } = await asOnMacOs(['dump', `${target.pid}`], { [tool]: `#!/bin/sh\n${script}\n` });
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
  });
});
