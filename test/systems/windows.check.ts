// Usage: npm run test:windows. CALLTIME_WINDOWS_NODES=22 chooses the majors.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';
import { freePort } from '../support/targets.js';
import {
  NPM_FOLDER,
  setUpWine,
  startOnWindows,
  WINDOWS_CLI,
  WINDOWS_REGISTER,
  WINE,
  windowsPath,
  windowsProject,
} from '../support/wine.js';

const MAJORS = (process.env.CALLTIME_WINDOWS_NODES ?? '20,22').split(',').map(Number);
const WORK = `function work() { for (const end = Date.now() + 100; Date.now() < end; ); }\n`;
const APP = `${WORK}work(); work(); work(); console.log(JSON.stringify(process.argv.slice(2)));`;
const AWKWARD = ['two words', 'a&echo b', '(x)|y', '', 'end\\'];

beforeAll(() => WINE && setUpWine(MAJORS), 600_000);

describe.skipIf(!WINE).each(MAJORS)('Node %i for Windows', (major) => {
  const node = (args: string[], cwd: string, env = {}) => startOnWindows(major, ['node', ...args], cwd, env);
  const calltime = (args: string[], cwd: string) => node([WINDOWS_CLI, ...args], cwd).ended;

  async function profiled(command: string, cwd: string, args: string[]) {
    const ending = await calltime([command, '-o', 'out.calltime', ...args], cwd);
    expect(ending, ending.stderr).toMatchObject({ code: 0 });
    const recording = readPaths([join(cwd, 'out.calltime')]);
    return { ...ending, recording, stats: statsByName(recording) };
  }

  test('run samples a script, and report makes a table and a page of it', async () => {
    const cwd = windowsProject({ 'my app.js': APP });
    const script = windowsPath(join(cwd, 'my app.js'));
    const { stdout, stats, recording } = await profiled('run', cwd, [script, ...AWKWARD]);
    expect(JSON.parse(stdout)).toEqual(AWKWARD);
    expect(stats).toHaveProperty('work');
    expect(recording.functions.find(({ name }) => name === 'work')).toMatchObject({ file: script, line: 1 });

    const args = [
      'report',
      '-o',
      'out.txt',
      '-o',
      windowsPath(join(cwd, 'my page.html')),
      '-o',
      'out.svg',
      'out.calltime',
    ];
    expect(await calltime(args, cwd)).toMatchObject({ code: 0 });
    expect(readFileSync(join(cwd, 'out.txt'), 'utf8')).toMatch(/work.* my app\.js:1/);
    expect(readFileSync(join(cwd, 'my page.html'), 'utf8')).toMatch(/^<!doctype html>/i);
    expect(readFileSync(join(cwd, 'out.svg'), 'utf8')).toContain('work');
  });

  test('trace counts modules of both kinds, a worker, and a node.exe with an environment of its own', async () => {
    const cwd = windowsProject({
      'app.js': APP,
      'main.mjs': `import { execFileSync } from 'node:child_process';
        import { Worker } from 'node:worker_threads';
        import './app.js';
        function start() {
          new Worker('./app.js');
          const env = { NODE_SKIP_PLATFORM_CHECK: '1', PATH: process.env.PATH, Node_Options: '--no-warnings' };
          execFileSync('node.exe', ['app.js'], { env, stdio: 'inherit' });
        }
        start();`,
    });
    const { stats, recording } = await profiled('trace', cwd, ['main.mjs']);
    expect([stats.start.calls, stats.work.calls, recording.threads.length]).toEqual([1, 9, 3]);
  });

  test.each(['npm', 'npm.cmd'])('-- %s test is profiled', async (npm) => {
    const cwd = windowsProject({ 'app.js': APP, 'package.json': '{ "scripts": { "test": "node app.js" } }' });
    const { stats } = await profiled('trace', cwd, ['--', npm, 'test']);
    expect(stats.work.calls).toBe(3);
  });

  test("-m finds a bin through npm's shim, and its arguments stay text", async () => {
    const cwd = windowsProject({ 'tool/cli.js': `#!/usr/bin/env node\n${APP}` });
    await createRequire(join(NPM_FOLDER, 'index.js'))('cmd-shim')(
      join(cwd, 'tool/cli.js'),
      join(cwd, 'node_modules/.bin/tool'),
    );
    const { stdout, stats } = await profiled('trace', cwd, ['-m', 'tool', ...AWKWARD]);
    expect(JSON.parse(stdout)).toEqual(AWKWARD);
    expect(stats.work.calls).toBe(3);
  });

  test('the variables of env --for cmd make a process profile itself', async () => {
    const cwd = windowsProject({ 'app.js': APP });
    const { stdout } = await calltime(
      ['env', '--for', 'cmd', '--mode', 'trace', '--tag', '5% & "a"', 'my profiles'],
      cwd,
    );
    writeFileSync(join(cwd, 'go.cmd'), `@echo off\r\n${stdout}node app.js\r\n`);
    expect(await startOnWindows(major, ['cmd', '/c', 'go.cmd'], cwd).ended).toMatchObject({
      stdout: '[]\n',
      stderr: '',
    });
    const recording = readPaths([join(cwd, 'my profiles')]);
    expect([statsByName(recording).work.calls, recording.threads[0].tag]).toEqual([3, '5% & "a"']);
  });

  test('the preload samples at a rate at which V8 does not spin', async () => {
    const cwd = windowsProject({ 'app.js': `${WORK}for (let i = 0; i < 10; i++) work();` });
    expect(await node(['-r', WINDOWS_REGISTER, 'app.js'], cwd).ended).toMatchObject({ code: 0, stderr: '' });
    const recording = readPaths([join(cwd, 'calltime-profiles')]);
    expect(statsByName(recording)).toHaveProperty('work');
    expect(Math.round(1000 / recording.threads[0].measurement.intervalMs)).toBe(major < 22 ? 9 : 100);

    const { stderr } = await node(['-r', WINDOWS_REGISTER, '-e', '0'], cwd, { CALLTIME_RATE: '100hz' }).ended;
    expect(stderr).toMatch(major < 22 ? /^calltime: .*keeps a core busy.*\n$/ : /^$/);
  });

  test('attach --url samples a process, and a system tool that fails is named', async () => {
    const loop = `setInterval(() => require('fs').existsSync('stop') ? process.exit() : work()); console.log(process.pid);`;
    const cwd = windowsProject({ 'app.js': WORK + loop });
    const address = `127.0.0.1:${await freePort()}`;
    const target = node([`--inspect=${address}`, 'app.js'], cwd);
    const pid = await until(() => target.output().stdout.trim());
    expect((await profiled('attach', cwd, ['-d', '1', '--url', address])).stats).toHaveProperty('work');
    // Wine's PowerShell prints nothing.
    expect((await calltime(['attach', pid], cwd)).stderr).toContain('powershell.exe failed');
    writeFileSync(join(cwd, 'stop'), '');
    expect(await target.ended).toMatchObject({ code: 0 });
  });

  test('a process that is killed keeps its profile, and calltime outlives Ctrl-Break', async () => {
    const cwd = windowsProject({
      'app.js': `${WORK}work(); require('fs').writeFileSync('ready', ''); setInterval(() => require('fs').existsSync('go') && process.kill(process.pid, 'SIGKILL'), 20);`,
      'break.js': `const timer = setInterval(() => {
        if (!require('fs').existsSync('ready')) return;
        clearInterval(timer);
        console.log(process.emit('SIGBREAK'));
        require('fs').writeFileSync('go', '');
      }, 20);`,
    });
    const args = ['-r', './break.js', WINDOWS_CLI, 'trace', '-o', 'out.calltime', 'app.js'];
    expect(await node(args, cwd).ended).toMatchObject({ stdout: 'true\n', code: 1 });
    expect(statsByName(readPaths([join(cwd, 'out.calltime')])).work.calls).toBe(1);
  });
});
