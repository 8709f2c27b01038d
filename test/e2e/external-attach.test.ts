import { spawnSync } from 'node:child_process';
import { closeSync, copyFileSync, existsSync, openSync, readdirSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { samplesOf } from '../../scripts/external/checks.mjs';
import { refusing } from '../../scripts/external/ways.mjs';
import { readPaths } from '../../src/formats/read.js';
import type { Recording } from '../../src/model/recording.js';
import { attachBy, BEST_WAY, BURN, PTRACE_WAY, startBy, WAYS } from '../support/external.js';
import { NODE_MAJOR } from '../support/nodes.js';
import { CLI, calltime, project, start, until } from '../support/programs.js';
import { ingestServer } from '../support/pyroscope.js';
import { startTarget } from '../support/targets.js';

/** A target with fewer rights than the test could not be read by them. */
const PRIVILEGED_WAYS = [...new Set([BEST_WAY, PTRACE_WAY])].filter((way) => way !== undefined);

const stacksOf = (recording: Recording) => samplesOf(recording).map(({ names }) => names.join(';'));
const statusOf = (pid: number) => readFileSync(`/proc/${pid}/status`, 'utf8');

const NAMESPACES = ['--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
const hasNamespaces =
  Boolean(BEST_WAY) && spawnSync('unshare', [...NAMESPACES, 'mount', '-t', 'tmpfs', 'none', '/mnt']).status === 0;
if (!hasNamespaces)
  console.warn('Namespaces cannot be made here: skipping the tests of containers and of attach --all');

describe.skipIf(WAYS.length === 0)('the external sampler', () => {
  test.each(PRIVILEGED_WAYS)('reads, by $name, a process that the inspector cannot reach', async (way) => {
    const forbidding = NODE_MAJOR === 20 ? ['--experimental-permission'] : ['--permission'];
    const target = await startTarget(
      `${BURN} process.on('SIGUSR1', () => say('signal'));
      function hot() { let x = 0; for (let i = 0; i < 1e5; i++) x = (x * 3 + i) | 0; return x; }
      function work() { for (const end = process.cpuUsage().user + 3e5; process.cpuUsage().user < end; ) hot(); }
      function waitForLine() { require('fs').readSync(0, Buffer.alloc(9)); }
      function nap() { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400); }
      work(); say('ready'); waitForLine(); work(); nap(); setTimeout(() => {}, 400);`,
      { flags: ['--no-warnings', ...forbidding, '--allow-fs-read=*'] },
    );
    const attached = await attachBy(way, target.pid);
    expect(target.ports()).toEqual([]);
    target.tell('');
    const stacks = stacksOf(await attached.result());
    for (const pattern of [/;waitForLine;readSync$/, /;work;hot$/, /;nap$/, /^<idle>$/]) {
      expect(stacks).toContainEqual(expect.stringMatching(pattern));
    }
    expect(await target.ended).toEqual({ code: 0, signal: null, stdout: 'ready\n', stderr: '' });
  });

  test.each(PRIVILEGED_WAYS)('dumps every thread by $name, in sources that only memory holds', async (way) => {
    const map = { version: 3, sources: ['original.ts'], names: [], mappings: 'AAyCA' };
    const target = await startTarget(
      `const { Worker } = require('worker_threads');
      new Worker('function spin() { require("fs").writeSync(1, "spinning"); for (;;); } spin()', { eval: true, name: 'busy' });
      globalThis.block = function block() { require('child_process').execSync('echo ready; read line', { stdio: 'inherit' }); };
      const map = 'data:application/json;base64,${btoa(JSON.stringify(map))}';
      onLine(() => require('vm').runInThisContext('(function mapped() { block(); })\\n//# sourceMapping' + 'URL=' + map, __dirname + '/gone.js')());
      say('ready');`,
    );
    await target.says('spinning');
    target.tell('');
    await target.says('spinningready');
    const dump = async (...flags: string[]) =>
      (await startBy(way, ['dump', ...flags, `${target.pid}`], { cwd: target.cwd }).ended).stdout;
    const { threads, nativeThreads } = await until(async () => {
      const dumped = JSON.parse(await dump('--json', '--native'));
      return dumped.threads[0].systemCall?.startsWith('epoll') && dumped;
    });
    expect(threads).toMatchObject([
      { threadId: 0, name: 'main', state: 'blocked' },
      { threadId: 1, name: 'busy', state: 'running' },
    ]);
    expect(threads[0].frames).toContainEqual({ name: 'node::SyncProcessRunner::Spawn', binary: 'node' });
    expect(nativeThreads).toContainEqual(expect.objectContaining({ name: 'V8 GC and compiler' }));
    expect(await dump()).toMatch(
      /main\): blocked in native code\n( {4}\w+Sync \(node:[^\n]*\n)+ {4}block \(app\.js:3:\d+\)\n {4}mapped \(original\.ts:42:1\)\n.*busy\): running\n {4}spin /s,
    );
    target.tell('');
  });

  test.skipIf(!PTRACE_WAY)(
    'passes every signal on under ptrace, and lets go when calltime is stopped or killed',
    async () => {
      const target = await startTarget(
        `${BURN} let count = 0;
      process.on('SIGUSR2', () => say('got ' + ++count + '.'));
      (function next() { burn(0.1); setImmediate(next); })();
      say('ready');`,
      );
      const attached = await attachBy(PTRACE_WAY, target.pid);
      let count = 0;
      async function signalOften(times: number) {
        for (const end = count + times; count < end; ) {
          const answer = new Promise((resolve) => target.child.stdout?.once('data', resolve));
          target.child.kill('SIGUSR2');
          await answer;
          expect(target.output.stdout).toContain(`got ${++count}.`);
        }
      }
      await signalOften(60);
      attached.child.kill('SIGSTOP');
      await signalOften(10);
      attached.child.kill('SIGKILL');
      // The sampler's process shares calltime's stderr, so this waits for its end too.
      await attached.ended;
      await signalOften(1);
      expect(statusOf(target.pid)).toMatch(/^TracerPid:\t0$/m);
    },
  );

  test("says why it is not possible, and auto goes on with V8's sampler", async () => {
    const cwd = project({ 'app.js': "console.log('ready'); setInterval(() => {}, 1000)" });
    // Without section headers, the executable is as good as stripped.
    copyFileSync(process.execPath, join(cwd, 'stripped'));
    const fd = openSync(join(cwd, 'stripped'), 'r+');
    writeSync(fd, Buffer.alloc(2), 0, 2, 60);
    closeSync(fd);
    const stripped = start(join(cwd, 'stripped'), ['--inspect-port=0', 'app.js'], { cwd });
    await until(() => stripped.output.stdout);
    const pid = `${stripped.child.pid}`;
    const reason = 'since its Node has no symbol table; use an official build of Node 20, 22, 24 or 26\n';
    const [named, auto, refused, alloc, url] = await Promise.all([
      calltime(['dump', '--sampler', 'external', pid]),
      calltime(['dump', pid]),
      startBy({ words: refusing('perf_event_open,ptrace') }, ['attach', '--sampler', 'external', pid]).ended,
      calltime(['run', '--sampler', 'external', '--mode', 'alloc', 'app.js'], { cwd }),
      calltime(['attach', '--sampler', 'external', '--url', '127.0.0.1:1']),
    ]);
    expect(named).toMatchObject({ code: 1, stderr: `calltime: the external sampler cannot be used, ${reason}` });
    expect(auto).toMatchObject({ code: 0, stderr: `calltime: using V8's sampler through the inspector, ${reason}` });
    expect(auto.stdout).toContain('Thread 0 (main)');
    expect(refused).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/refuses both perf events and ptrace.*\n$/),
    });
    expect(alloc).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('only V8 can measure --mode alloc'),
    });
    expect(url).toMatchObject({ code: 2, stderr: expect.stringContaining('give a PID') });
  });

  test.skipIf(!hasNamespaces)('reads the sources of a process in another container', async () => {
    const cwd = project({
      'app.js': `${BURN}\nconst table = { 'from source': function () { burn(300); } };
        console.log('ready'); process.stdin.once('data', () => { table['from source'](); process.exit(); });`,
    });
    const script = 'mount -t tmpfs none "$1" && cp app.js "$1" && exec "$0" "$1/app.js"';
    const inside = project();
    const container = start('unshare', [...NAMESPACES, '--net', 'sh', '-c', script, process.execPath, inside], { cwd });
    await until(() => container.output.stdout);
    const attached = await attachBy(BEST_WAY, container.child.pid as number, '--subprocesses');
    container.child.stdin?.write('\n');
    const { functions, sourceDigests } = await attached.result();
    const file = join(inside, 'app.js');
    expect(existsSync(file)).toBe(false);
    expect(functions).toContainEqual({ file, line: 2, name: 'from source' });
    expect([...sourceDigests.keys()]).toEqual([file]);
  });

  test.skipIf(!hasNamespaces)(
    'attach --all records the processes that are there and those that come, and pushes them',
    async () => {
      const server = await ingestServer();
      const cwd = project({
        'early.js': `${BURN} function early() { burn(10); } setInterval(early, 50); console.log('up');`,
        'late.js': `${BURN} function late() { burn(700); } late();`,
      });
      const script = `"$0" early.js > up & until [ -s up ]; do sleep 0.05; done
      "$0" "$1" attach --all --dir windows 2> said & all=$!
      until [ -e said ] && grep -q sampling said; do sleep 0.05; done
      "$0" late.js; read line; kill $all; wait $all`;
      const env = { CALLTIME_WINDOW: '300ms', CALLTIME_PUSH_URL: server.url, CALLTIME_TAG: 'host' };
      const all = start('unshare', [...NAMESPACES, 'sh', '-c', script, process.execPath, CLI], { cwd, env });
      const windows = join(cwd, 'windows');
      const names = () =>
        existsSync(windows) && readdirSync(windows).length > 1
          ? readPaths([windows]).functions.map(({ name }) => name)
          : [];
      await until(() => server.requests.length > 0 && names().includes('late') && names().includes('early'));
      all.child.stdin?.write('\n');
      expect(await all.ended).toMatchObject({ code: 0, stderr: '' });
      const { threads } = readPaths([windows]);
      expect([...new Set(threads.map(({ process }) => process.command))].sort()).toEqual([
        'node early.js',
        'node late.js',
      ]);
      expect(threads[0]).toMatchObject({ tag: 'host', measurement: { intervalMs: 10 } });
    },
  );
});

test.skipIf(!hasNamespaces).each([
  [['--all'], '--all needs --dir'],
  [['--all', '--dir', 'x', '--sampler', 'v8'], 'sends no signal'],
  [['--all', '--dir', 'x', '--live'], 'leave out --live'],
  [['--dir', 'x', '4194305'], '--dir goes with --all'],
])('attach %j is wrong usage', async (args, message) => {
  expect(
    await start('unshare', [...NAMESPACES, process.execPath, CLI, 'attach', ...args], { cwd: project() }).ended,
  ).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
