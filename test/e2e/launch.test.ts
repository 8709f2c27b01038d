import { chmodSync, existsSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { findOracle } from '../support/oracles.js';
import { calltime, project, start, startCalltime, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

const python = findOracle('python3');
const ECHO = 'console.log(JSON.stringify(process.argv.slice(2)))';
const FIB = 'function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }\nfib(3); fib(5); fib(6);';

describe.each(['run', 'trace'])('calltime %s', (command) => {
  test('passes on stdin, the arguments and the exit code, and then reports', async () => {
    const cwd = project({ 'app.js': `${ECHO}; console.log(require('fs').readFileSync(0, 'utf8')); process.exit(7);` });
    const result = await calltime([command, '-l', '3', 'app.js', '-l', '--', 'a b', '--help'], { cwd, input: 'typed' });
    expect(result).toMatchObject({ code: 7, stderr: '' });
    expect(result.stdout).toMatch(/^\["-l","--","a b","--help"\]\ntyped\n.*(function calls?|samples?)/s);
  });

  test('leaves stdout to the program with -o, and writes every output after an uncaught error', async () => {
    const cwd = project({ 'app.js': 'console.log("mine"); throw new Error("boom");' });
    const result = await calltime([command, '-o', 'a.calltime', '-o', 'a.txt', 'app.js'], { cwd });
    expect(result).toMatchObject({ code: 1, stdout: 'mine\n', stderr: expect.stringContaining('Error: boom') });
    expect(readdirSync(cwd)).toEqual(['a.calltime', 'a.txt', 'app.js']);
  });

  test('passes on a signal, and ends by it', async () => {
    const cwd = project({ 'app.js': 'console.log("up"); setInterval(() => {}, 1000);' });
    const { child, output, ended } = startCalltime([command, '-o', 'a.calltime', 'app.js'], { cwd });
    await until(() => output.stdout);
    child.kill('SIGTERM');
    expect(await ended).toMatchObject({ signal: 'SIGTERM' });
    expect(readPaths([join(cwd, 'a.calltime')]).threads).toHaveLength(1);
  });
});

test("prints cProfile's table", async () => {
  const { stdout } = await calltime(['trace', 'app.js'], { cwd: project({ 'app.js': FIB }) });
  expect(stdout).toMatch(/46 function calls \(4 primitive calls\) in [\d.]+ seconds/);
  expect(stdout).toMatch(/ncalls +tottime +percall +cumtime +percall +filename:lineno\(function\)/);
  expect(stdout).toMatch(/^ +45\/3( +[\d.]+){4} +app\.js:1\(fib\)$/m);
});

test.skipIf(!python)("Python's pstats loads a trace, with its edges", async () => {
  const cwd = project({ 'app.js': FIB });
  await calltime(['trace', '-o', 'x.pstats', 'app.js'], { cwd });
  const script = `
import pstats
for (_, line, name), (cc, nc, tt, ct, callers) in pstats.Stats('x.pstats').stats.items():
    if name == 'fib': print(line, cc, nc, sorted((key[2], edge[0]) for key, edge in callers.items()))`;
  expect((await start(python, ['-c', script], { cwd }).ended).stdout).toBe("1 3 45 [('<module>', 3), ('fib', 42)]\n");
});

test('relays IPC messages when calltime itself is forked', async () => {
  const cwd = project({ 'app.js': "process.once('message', (n) => process.send(n + 1));" });
  const { child, ended } = startCalltime(['run', 'app.js'], { cwd, stdio: ['pipe', 'pipe', 'pipe', 'ipc'] });
  child.send(41);
  expect(await new Promise((resolve) => child.once('message', resolve))).toBe(42);
  expect(await ended).toMatchObject({ code: 0 });
});

test.each([
  ['a bin of a dependency', 'tool'],
  ["the project's own bin", 'own'],
  ['a package that only import finds', 'modern'],
  ['a module of the project', 'lib/job'],
])('-m runs %s', async (_, name) => {
  const cwd = project({
    'package.json': '{ "name": "@scope/own", "bin": "lib/job.js" }',
    'lib/job.js': ECHO,
    'node_modules/.bin/tool': `#!/usr/bin/env node\n${ECHO}`,
    'node_modules/modern/package.json': '{ "exports": { "import": "./main.mjs" } }',
    'node_modules/modern/main.mjs': ECHO,
  });
  const result = await calltime(['trace', '-o', 'a.txt', '-m', name, '-o', 'x'], { cwd });
  expect(result).toMatchObject({ code: 0, stdout: '["-o","x"]\n' });
});

test('says so when a command runs no Node', async () => {
  expect(await calltime(['run', '--', 'sh', '-c', 'exit 3'])).toMatchObject({
    code: 3,
    stdout: '',
    stderr: expect.stringContaining('ran no Node process'),
  });
});

test('names a descendant that outlives the command, and does not wait for it', async () => {
  const cwd = project({
    'app.js': `const child = require('child_process').spawn(process.execPath, ['daemon.js'], { stdio: 'ignore' });
      child.unref(); console.log(child.pid);`,
    'daemon.js': 'setTimeout(() => {}, 80_000);',
  });
  const { stdout, stderr } = await calltime(['run', '-o', 'a.txt', 'app.js'], { cwd });
  expect(process.kill(Number(stdout), 'SIGKILL')).toBe(true);
  expect(stderr).toMatch(new RegExp(`process ${Number(stdout)} outlives the command.*daemon\\.js`));
});

test.each([
  [['run', 'missing.js'], /cannot find the script missing\.js; check its path/],
  [['run', 'node', 'app.js'], /put -- before it/],
  [['run', '--', 'no-such-command'], /cannot find the command no-such-command/],
  [['run', '--', './app.js'], /cannot start \.\/app\.js \(EACCES\)/],
  [['run', '-m', 'nothing'], /cannot find a bin or module called nothing/],
  [['run'], /give a SCRIPT/],
  [['trace', '--clok', 'wall', 'app.js'], /unknown option '--clok' \(did you mean --clock\?\)/],
  [['run', '-r', 'fast', 'app.js'], /'fast' is invalid.*100hz/],
  [['trace', '-s', 'speed', 'app.js'], /cumtime/],
  [['run', '-o', 'nowhere/a.txt', 'app.js'], /there is no folder nowhere/],
  [['run', '-o', 'app.js/a.txt', 'app.js'], /cannot write app\.js\/a\.txt: not a directory/],
  [['run', '-o', 'a.png', 'app.js'], /cannot tell the format of a\.png.*\.pstats/],
  [['run', '--split', 'thread', '-o', 'a.txt', 'app.js'], /put \{name\} in/],
  [['profile'], /unknown command 'profile'/],
])('%j is refused in one line, before the program starts', async (args, message) => {
  const result = await calltime(args, { cwd: project({ 'app.js': 'console.log("started")' }) });
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(/^calltime: .*\n$/) });
  expect(result.stderr).toMatch(message);
});

test('saves the recording when an output fails after all', async () => {
  const cwd = project({ 'app.js': `${FIB}\nrequire('fs').mkdirSync('a.txt');`, 'tmp/.keep': '' });
  const { code, stderr } = await calltime(['trace', '-o', 'a.txt', '-o', 'b.txt', 'app.js'], {
    cwd,
    env: { TMPDIR: join(cwd, 'tmp') },
  });
  expect(code).toBe(1);
  expect(existsSync(join(cwd, 'b.txt'))).toBe(true);
  expect(statsByName(readPaths([/calltime report (.*)/.exec(stderr)[1]])).fib.calls).toBe(45);
});

test('writes through a link, and to a device', async () => {
  const cwd = project({ 'app.js': FIB, 'real.txt': '' });
  symlinkSync('real.txt', join(cwd, 'link.txt'));
  await calltime(['trace', '--format', 'txt', '-o', 'link.txt', '-o', '/dev/null', 'app.js'], { cwd });
  expect(readFileSync(join(cwd, 'real.txt'), 'utf8')).toContain('(fib)');
  expect(statSync('/dev/null').isCharacterDevice()).toBe(true);
});

test('--open hands the page to the browser', async () => {
  const cwd = project({ 'app.js': FIB, browser: '#!/bin/sh\ncp "$1" copy && mv copy opened' });
  chmodSync(join(cwd, 'browser'), 0o755);
  await calltime(['trace', '--open', 'app.js'], { cwd, env: { BROWSER: './browser', TMPDIR: cwd } });
  await until(() => existsSync(join(cwd, 'opened')));
  expect(readFileSync(join(cwd, 'opened'), 'utf8')).toMatch(/^<!doctype html>/i);
});

test('--split and --thread tell threads and processes apart', async () => {
  const cwd = project({
    'app.js': `new (require('worker_threads').Worker)('./job.js'); require('child_process').fork('./job.js');`,
    'job.js': FIB,
  });
  await calltime(['trace', '-o', 'all.calltime', 'app.js'], { cwd });
  const report = (...args) => calltime(['report', 'all.calltime', ...args], { cwd });
  await report('--split', 'process', '-o', 'processes/{name}.pstats');
  await report('--split', 'thread', '-o', 'threads/{name}.csv');
  const namesIn = (folder) => readdirSync(join(cwd, folder)).map((name) => name.replace(/\d+/g, 'N'));
  expect(namesIn('processes')).toEqual(['app-N.pstats', 'job-N.pstats']);
  expect(namesIn('threads')).toEqual(['app-N-main.csv', 'app-N-worker-N.csv', 'job-N-main.csv']);
  expect((await report()).stdout).toContain(' 90/6 ');
  expect((await report('--thread', 'main')).stdout).toContain(' 45/3 ');
  expect(await report('--pid', '1')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/choose from --pid \d+, \d+/),
  });
  expect(await report('--since', '2h')).toMatchObject({ code: 1, stderr: expect.stringContaining('recording covers') });
});

test.skipIf(!python)('--python adds each Python process, and still runs its sitecustomize', async () => {
  const cwd = project({
    'app.js': `${FIB}\nrequire('child_process').execFileSync(process.argv[2], ['job.py'], { stdio: 'inherit' });`,
    'site/sitecustomize.py': `
import os
print("customized", flush=True)
def rename_as_on_windows(source, target, rename=os.rename):
    if os.path.exists(target): raise FileExistsError(target)
    rename(source, target)
os.rename = rename_as_on_windows`,
    'job.py': `
import multiprocessing
def step(): pass
def work(times):
    for _ in range(times): step()
work(3)
child = multiprocessing.get_context('fork').Process(target=work, args=(4,))
child.start()
child.join()`,
  });
  const result = await calltime(['trace', '--python', '-o', 'a.calltime', 'app.js', python], {
    cwd,
    env: { PYTHONPATH: 'site' },
  });
  expect(result).toMatchObject({ code: 0, stdout: 'customized\n' });
  const recording = readPaths([join(cwd, 'a.calltime')]);
  expect(statsByName(recording)).toMatchObject({ fib: { calls: 45 }, step: { calls: 7 } });
  const pythons = recording.threads.filter(({ process }) => process.command.endsWith('job.py'));
  expect(pythons.map(({ startMs, endMs }) => endMs > startMs)).toEqual([true, true]);
});
