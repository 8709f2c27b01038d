import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { NODE_MAJOR } from '../support/nodes.js';
import { calltime, project, ROOT, start, startCalltime, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';
import { startAttach, startTarget, type Target, TOOLS } from '../support/targets.js';

const isLinux = process.platform === 'linux';

/** For a program that never returns to its event loop. */
const IS_TOLD = `const { existsSync } = require('fs'); const isTold = () => existsSync('told');`;
const tellBusy = ({ cwd }: Pick<Target, 'cwd'>) => writeFileSync(join(cwd, 'told'), '');

/** Takes a slice every few milliseconds, and then two stacks. */
async function attachAndDump({ pid, cwd }: Target): Promise<void> {
  const attach = ['attach', '--sampler', 'v8', '-d', '1s', '--mode', 'cpu', '-o', 'out.json', `${pid}`];
  for (const args of [attach, ['dump', '--sampler', 'v8', `${pid}`], ['dump', '--sampler', 'v8', `${pid}`]]) {
    const { code, stderr } = await calltime(args, { cwd, env: { CALLTIME_FLUSH_MS: '5' } });
    expect(code, stderr).toBe(0);
  }
}

/** What a target prints besides Node's lines about its inspector. */
const withoutInspectorLines = (stderr: string) =>
  stderr.replace(/^(Debugger |For help|Waiting for the debugger).*\n/gm, '');

describe.skipIf(!isLinux)('a busy program under attach and dump', () => {
  test.each([
    [
      'a global replacement',
      `const lines = (name) => Array.from({ length: 3000 }, (_, i) => 'card ' + name(i) + '-' + i + ' paid').join('\\n');
      const [given, wanted] = [lines((i) => 1000 + i), lines(() => 'xxxx')];
      const isRight = () => given.replace(/(\\d{4})-(\\d+)/g, 'xxxx-$2') === wanted;`,
    ],
    [
      'a long match that backtracks',
      `const text = 'ab'.repeat(200_000) + 'c';
      const isRight = () => /^(?:(a)|(b))*(c)$/.exec(text)?.slice(1).join() === ',b,c';`,
    ],
  ])('gets the right results from %s, with source maps on', async (_, workload) => {
    const check = `${TOOLS} ${IS_TOLD} ${workload}
      let wrong = 0;
      for (say('ready'); !isTold(); ) if (!isRight()) wrong++;
      say('wrong: ' + wrong);`;
    const target = await startTarget(`require('check');`, {
      flags: ['--inspect-port=0', '--enable-source-maps'],
      files: { 'node_modules/check/index.js': check },
    });
    await attachAndDump(target);
    tellBusy(target);

    expect(await target.ended).toMatchObject({ code: 0, stdout: 'ready\nwrong: 0\n' });
  });

  test('has none of the functions called that it has replaced, nor its hooks', async () => {
    const target = await startTarget(`${IS_TOLD}
      const { writeSync } = require('fs');
      let calls = '';
      const spy = (name) => () => { calls += name + ' '; };
      require('async_hooks').createHook({ init: spy('init') }).enable();
      const owners = {
        process: ['cwd', 'nextTick', 'getBuiltinModule', 'once', 'on', '_debugEnd', 'threadCpuUsage', 'binding'],
        console: ['profile', 'profileEnd'],
        Object: ['defineProperty', 'defineProperties', 'keys'],
        Symbol: ['for'],
        JSON: ['stringify', 'parse'],
        Error: ['prepareStackTrace', 'captureStackTrace'],
        globalThis: ['queueMicrotask', 'setImmediate', 'setTimeout', 'eval'],
      };
      for (const owner in owners) for (const name of owners[owner]) globalThis[owner][name] = spy(name);
      RegExp.prototype.exec = spy('exec');
      Array.prototype[Symbol.iterator] = spy('iterator');
      for (writeSync(1, 'ready\\n'); !isTold(); );
      writeSync(1, 'called: ' + calls + '.\\n');
      for (;;);`);
    await attachAndDump(target);
    await until(() => target.ports().length === 0);
    tellBusy(target);
    await target.says('.');

    expect(target.output.stdout).toBe('ready\ncalled: .\n');
  });

  test('has each of its vm timeouts end its script', async () => {
    const target = await startTarget(
      `${IS_TOLD}
      const script = new (require('vm').Script)('for (let i = 0; ; i++);');
      for (say('ready'); !isTold(); ) try { script.runInThisContext({ timeout: 2 }); } catch {}
      say('done');`,
      // Node's own handling of SIGUSR1 can swallow a timeout.
      { flags: ['--inspect=0'] },
    );
    await attachAndDump(target);
    tellBusy(target);

    expect(await target.ended).toMatchObject({ code: 0, stdout: 'ready\ndone\n' });
  });

  test('goes on if it is at the end of its stack when calltime reads it', async () => {
    const target = await startTarget(
      `${IS_TOLD}
      function descend() { try { return descend(); } catch { for (let i = 0; i < 2e6; i++); } }
      for (say('ready'); !isTold(); spinFor(5)) descend();
      say('done');`,
      // Node's own handling of SIGUSR1 needs room on the stack.
      { flags: ['--inspect=0'] },
    );
    await (await startAttach(target)).stop();
    tellBusy(target);

    expect(await target.ended).toMatchObject({ code: 0, stdout: 'ready\ndone\n' });
  });

  test('goes on when dump is killed while it is paused', async () => {
    const target = await startTarget(`${IS_TOLD} for (say('ready'); !isTold(); ); say('done');`, {
      flags: ['--inspect=0'],
    });
    const [url] = await until(() => /ws:\S+/.exec(target.output.stderr));
    const proxy = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    onTestFinished(() => proxy.close());
    const inspector = new WebSocket(url);
    await Promise.all([once(proxy, 'listening'), once(inspector, 'open')]);
    const dump = startCalltime([
      'dump',
      '--sampler',
      'v8',
      '--url',
      `ws://127.0.0.1:${(proxy.address() as AddressInfo).port}/id`,
    ]);
    const [client] = (await once(proxy, 'connection')) as [WebSocket];
    let isPaused = false;
    client.on('message', (data) => isPaused || inspector.send(String(data))).on('error', () => {});
    inspector.on('message', (data) => {
      isPaused ||= String(data).startsWith('{"method":"Debugger.paused"');
      if (isPaused) dump.child.kill('SIGKILL');
      else client.send(String(data));
    });
    expect(await dump.ended).toMatchObject({ signal: 'SIGKILL' });
    inspector.terminate();
    tellBusy(target);

    expect(await target.ended).toMatchObject({ code: 0, stdout: 'ready\ndone\n' });
  });
});

describe.skipIf(!isLinux)("the sampler's signal", () => {
  test('is kept from a program with a SIGPROF listener, which other modes and dump still serve', async () => {
    const target = await startTarget(`
      const remove = require(${JSON.stringify(join(ROOT, 'node_modules/signal-exit'))})(() => {});
      onLine(() => { remove(); spinFor(100); process.exit(); });
      say('ready');`);
    const refusal = await calltime(['attach', '--sampler', 'v8', `${target.pid}`]);
    expect(refusal).toMatchObject({ code: 1, stderr: expect.stringMatching(/SIGPROF listener.*--mode alloc/) });
    expect((await calltime(['dump', '--sampler', 'v8', `${target.pid}`])).code).toBe(0);
    const attach = await startAttach(target, '--mode', 'alloc');
    target.tell('');

    expect(await target.ended).toMatchObject({ code: 0 });
    await attach.result();
  });

  test('neither reaches nor kills a program that adds and removes a listener meanwhile', async () => {
    const target = await startTarget(`
      const listener = () => say('signal');
      const work = () => new Promise((resolve) => setTimeout(resolve, 20, spinFor(100)));
      onLine(async () => {
        process.on('SIGPROF', listener);
        await work();
        process.off('SIGPROF', listener);
        await work();
        process.exit();
      });
      say('ready');`);
    const attach = await startAttach(target);
    target.tell('');

    expect(await target.ended).toMatchObject({ code: 0, stdout: 'ready\n' });
    expect(statsByName(await attach.result()).work.total).toBeGreaterThan(0.15);
  });

  test.skipIf(NODE_MAJOR < 22)(
    'does not kill the program that process.execve starts, under two calltimes',
    async () => {
      const target = await startTarget(`${IS_TOLD}
      const { execve } = process;
      require('diagnostics_channel').subscribe('process.execve', ({ execPath }) => say(execPath));
      (function work() { for (say('ready'); !isTold(); ); spinFor(100); })();
      execve('/bin/echo', ['echo', 'replaced']);`);
      const attaches = [await startAttach(target, '--rate', '10000'), await startAttach(target)];
      tellBusy(target);

      expect(await target.ended).toMatchObject({ code: 0, stdout: 'ready\n/bin/echo\nreplaced\n' });
      for (const attach of attaches) {
        const recording = await attach.result();
        expect(statsByName(recording)).toHaveProperty('spinFor');
        expect(recording.notes.join()).toContain(
          'called process.execve, and the program that replaced it is not recorded',
        );
      }
    },
  );
});

describe.skipIf(!isLinux)("the program's own coverage and profiles", () => {
  const PARTLY_RUN = `${TOOLS}
    function sign(n) {
      if (n < 0) {
        return -1;
      }
      return 1;
    }
    sign(1);`;

  test('are the same under c8, where only --mode alloc is served', async () => {
    async function coverageAfter(visit: (pid: number, cwd: string) => Promise<void>): Promise<string> {
      const cwd = project({ 'app.js': `${PARTLY_RUN} onLine(() => process.exit()); say(process.pid);` });
      const c8 = [join(ROOT, 'node_modules/c8/bin/c8.js'), '--reporter=lcovonly'];
      const run = start(process.execPath, [...c8, process.execPath, '--inspect-port=0', 'app.js'], { cwd });
      onTestFinished(() => void run.child.stdin?.end());
      await visit(Number(await until(() => run.output.stdout)), cwd);
      run.child.stdin?.write('\n');
      expect(withoutInspectorLines((await run.ended).stderr)).toBe('');
      return readFileSync(join(cwd, 'coverage/lcov.info'), 'utf8');
    }
    const plain = await coverageAfter(async () => {});
    const visited = await coverageAfter(async (pid, cwd) => {
      for (const command of ['attach', 'dump']) {
        const stderr = expect.stringMatching(/is taking code coverage.*without coverage\n$/);
        expect(await calltime([command, '--sampler', 'v8', `${pid}`])).toMatchObject({ code: 1, stderr });
      }
      await (await startAttach({ pid, cwd }, '--mode', 'alloc', '-d', '200ms')).result();
    });

    expect(plain).toContain('DA:4,0');
    expect(visited).toBe(plain);
  });

  const OWN_SESSION = `
    const session = new (require('inspector').Session)();
    session.connect();
    session.post('Profiler.enable');
    const cover = () => session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });`;

  test('are the same where the program takes coverage through a session, as Jest and Vitest do', async () => {
    const source = `${OWN_SESSION} cover(); require('./part.js');
      onLine(() => session.post('Profiler.takePreciseCoverage', (_, { result }) => {
        say(JSON.stringify(result.find(({ url }) => url.endsWith('part.js')).functions));
        process.exit();
      }));
      say('ready');`;
    const [plain, visited] = await Promise.all(
      [1, 2].map(() => startTarget(source, { files: { 'part.js': PARTLY_RUN } })),
    );
    for (const command of ['attach', 'dump']) {
      expect((await calltime([command, '--sampler', 'v8', `${visited.pid}`])).stderr).toContain(
        'is taking code coverage',
      );
    }
    for (const target of [plain, visited]) target.tell('');

    expect((await plain.ended).stdout).toContain('"isBlockCoverage":true');
    expect((await visited.ended).stdout).toBe(plain.output.stdout);
  });

  test('are warned of if coverage starts meanwhile, and a session alone is no reason to refuse', async () => {
    const target = await startTarget(`${OWN_SESSION} onLine(() => { cover(); say('covering'); }); say('ready');`);
    expect((await (await startAttach(target)).stop()).notes).toEqual([]);
    const attach = await startAttach(target);
    target.tell('');
    await target.says('covering');

    expect((await attach.stop()).notes.join()).toContain("do not trust that run's coverage");
  });

  test('are written in silence under --cpu-prof and --heap-prof', async () => {
    const target = await startTarget(`onLine(() => process.exit()); say('ready');`, {
      flags: [
        '--inspect-port=0',
        '--cpu-prof',
        '--cpu-prof-name=cpu.json',
        '--heap-prof',
        '--heap-prof-name=heap.json',
      ],
    });
    await attachAndDump(target);
    expect((await calltime(['attach', '--sampler', 'v8', '--mode', 'alloc', `${target.pid}`])).stderr).toContain(
      'runs with --heap-prof',
    );
    target.tell('');

    expect(withoutInspectorLines((await target.ended).stderr)).toBe('');
    for (const name of ['cpu.json', 'heap.json'])
      expect(readFileSync(join(target.cwd, name), 'utf8')).toContain('callFrame');
  });
});
