import { cpSync, existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { processTree } from '../../src/model/process-tree.js';
import { alwaysOn, namesIn, WORK } from '../support/always-on.js';
import { findOracle } from '../support/oracles.js';
import { calltime, node, project, ROOT, start, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

const script = findOracle('script');

describe.each([
  ['sample', 'run'],
  ['trace', 'trace'],
])('in %s mode', (mode, command) => {
  async function launch(files: Record<string, string>, words: string[], env = {}) {
    const cwd = project(files);
    const ending = await calltime([command, '-o', 'out.calltime', ...words], { cwd, env });
    return { ...ending, cwd, recording: readPaths([join(cwd, 'out.calltime')]) };
  }

  describe('a process that ends', () => {
    test.each(['SIGINT', 'SIGKILL'] as const)(
      'by %s in an endless loop dies of it, and shows the loop',
      async (signal) => {
        const app = alwaysOn(mode, { 'app.js': `${WORK} forever();` });
        await app.shows('forever');
        app.child.kill(signal);
        expect(await app.ended).toEqual({ code: null, signal, stdout: '', stderr: '' });
        expect(statsByName(app.read()).forever.total).toBeGreaterThan(0);
      },
    );

    test('before its first flush is listed', async () => {
      const app = alwaysOn(mode, { 'app.js': "require('child_process').execSync('kill -9 ' + process.pid);" });
      expect(await app.ended).toMatchObject({ signal: 'SIGKILL' });
      expect(app.read().threads).toMatchObject([
        { name: 'main', process: { pid: app.child.pid, parentPid: process.pid, command: 'node app.js', cwd: app.cwd } },
      ]);
    });

    test('out of memory keeps what it did before', async () => {
      const hog =
        "process.stdin.once('data', () => { for (const kept = []; ; ) kept.push(new Array(1e5).fill(1.5)); });";
      const app = alwaysOn(mode, { 'app.js': `${WORK} spin(); ${hog}` }, ['--max-old-space-size=48', 'app.js']);
      await app.shows('spin');
      app.child.stdin.write('go');
      expect((await app.ended).stderr).toContain('out of memory');
      expect(namesIn(app.read())).toContain('spin');
    });

    test.each([
      ['an uncaught error', 'throw new Error("boom");', { code: 1 }],
      ['process.exit', 'process.exit(3);', { code: 3, stderr: '' }],
      ['process.exit in an exit listener', "process.on('exit', () => process.exit(4));", { code: 4, stderr: '' }],
      ['an error in an exit listener', "process.on('exit', () => { throw new Error('late'); });", { signal: null }],
      ['running out of work', '', { code: 0, stderr: '' }],
    ])('by %s loses nothing, not even its exit listeners', async (_, ending, expected) => {
      const listener = "process.removeAllListeners('exit').on('exit', function last() { spin(); });";
      const app = alwaysOn(mode, { 'app.js': `${WORK} ${listener} ${ending}` });
      expect(await app.ended).toMatchObject(expected);
      expect(namesIn(app.read())).toContain('last');
    });

    test.each([
      ['running out of work', '', { code: 0, stderr: '' }],
      ['an uncaught error', 'throw new Error("boom");', { code: 1, stderr: expect.not.stringContaining('debugger') }],
    ])('by %s loses nothing, although it has removed every listener', async (_, ending, expected) => {
      const app = alwaysOn(mode, { 'app.js': `${WORK} process.removeAllListeners(); spin(); ${ending}` });
      expect(await app.ended).toMatchObject(expected);
      expect(namesIn(app.read())).toContain('spin');
    });

    test('by sending itself a signal loses nothing', async () => {
      const app = alwaysOn(mode, { 'app.js': `${WORK} spin(); process.kill(process.pid, 'SIGTERM'); forever();` });
      expect(await app.ended).toMatchObject({ signal: 'SIGTERM', stderr: '' });
      expect(namesIn(app.read())).toContain('spin');
    });

    test('by kill() from its parent has a profile, and the parent sees SIGTERM', async () => {
      const app = alwaysOn(mode, {
        'child.js': `${WORK} forever();`,
        'app.js': `
          const child = require('child_process').fork('child.js').on('exit', (...ending) => console.log(...ending));
          process.stdin.once('data', () => child.kill());`,
      });
      await app.shows('forever').finally(() => app.child.stdin.end('go'));
      expect(await app.ended).toMatchObject({ code: 0, stdout: 'null SIGTERM\n', stderr: '' });
      expect(namesIn(app.read(), (thread) => thread.process.command === 'node child.js')).toContain('forever');
    });
  });

  describe('workers', () => {
    const WORKERS = `${WORK} const { Worker, SHARE_ENV, parentPort, workerData } = require('worker_threads');`;

    test('are whole however they end', async () => {
      const app = alwaysOn(mode, {
        'worker.js': `${WORKERS}
          spin();
          if (workerData === 'exits') process.exit(2);
          if (workerData === 'throws') throw new Error('boom');
          if (workerData !== 'brief') { parentPort.postMessage('up'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0); }`,
        'app.js': `${WORKERS}
          const start = (name) => new Worker('./worker.js', { name, workerData: name }).on('error', () => {});
          start('brief'); start('exits'); start('throws');
          start('terminated').once('message', async function () { say(await this.terminate()); });
          start('outlives').once('message', function () { this.unref(); });`,
      });
      expect(await app.ended).toMatchObject({ code: 0, stdout: '1\n', stderr: '' });
      const recording = app.read();
      const names = ['brief', 'exits', 'throws', 'terminated', 'outlives'];
      expect(recording.threads.map(({ name }) => name).sort()).toEqual(['main', ...names].sort());
      for (const name of names) expect(namesIn(recording, (thread) => thread.name === name)).toContain('spin');
      expect(recording.notes).toEqual([]);
      if (mode === 'trace') expect(statsByName(recording).spin.calls).toBe(5);
    });

    test('are whole when another worker terminates them', async () => {
      const app = alwaysOn(mode, {
        'inner.js': `${WORKERS} spin(); parentPort.postMessage('up'); for (;;);`,
        'outer.js': `${WORKERS} new Worker('./inner.js').once('message', function () { this.terminate(); });`,
        'app.js': `${WORKERS} new Worker('./outer.js');`,
      });
      expect(await app.ended).toMatchObject({ code: 0, stderr: '' });
      expect(namesIn(app.read(), (thread) => thread.name === 'inner.js')).toContain('spin');
      expect(app.read().notes).toEqual([]);
    });

    test.each(['--require', '--import'])(
      'are profiled under %s whatever their options, and find them unchanged',
      async (flag) => {
        const files = {
          'worker.js': `${WORKERS} spin(); say(JSON.stringify([workerData, process.execArgv, process.env.NODE_OPTIONS]));`,
          'app.js': `${WORKERS}
          const kinds = {
            plain: {}, env: { env: {} }, argv: { execArgv: [] }, both: { env: { NODE_OPTIONS: '--no-warnings' }, execArgv: [] },
            shared: { env: SHARE_ENV }, eval: { eval: true },
          };
          for (const [name, options] of Object.entries(kinds)) {
            new Worker(options.eval ? "require('./worker.js')" : './worker.js', { ...options, name, workerData: name });
          }`,
        };
        const args = [flag, join(ROOT, 'dist/register.js'), 'app.js'];
        const app = alwaysOn(mode, files, args, { env: { NODE_OPTIONS: undefined } });
        const { stdout, stderr } = await app.ended;
        const given = args.slice(0, 2);
        expect(stderr).toBe('');
        expect(
          stdout
            .trim()
            .split('\n')
            .sort()
            .map((line) => JSON.parse(line)),
        ).toEqual([
          ['argv', [], null],
          ['both', [], '--no-warnings'],
          ['env', given, null],
          ['eval', given, null],
          ['plain', given, null],
          ['shared', given, null],
        ]);
        const recording = app.read();
        const profiled = recording.threads.filter((one) =>
          namesIn(recording, ({ id }) => id === one.id).includes('spin'),
        );
        expect(profiled.map(({ name }) => name).sort()).toEqual(['argv', 'both', 'env', 'eval', 'plain', 'shared']);
      },
    );

    test('that are nested are saved when their parent is terminated', async () => {
      const app = alwaysOn(mode, {
        'inner.js': `${WORKERS} spin(); parentPort.postMessage('up'); for (;;);`,
        'outer.js': `${WORKERS} new Worker('./inner.js', { env: {} }).once('message', () => parentPort.postMessage('up'));`,
        'app.js': `${WORKERS} new Worker('./outer.js').once('message', function () { this.terminate(); });`,
      });
      expect(await app.ended).toMatchObject({ code: 0, stderr: '' });
      const recording = app.read();
      expect(recording.threads.map(({ name, threadId }) => [name, threadId > 0])).toEqual([
        ['main', false],
        ['outer.js', true],
        ['inner.js', true],
      ]);
      expect(namesIn(recording, ({ name }) => name === 'inner.js')).toContain('spin');
    });

    test('are flushed while they and the main thread are in endless loops', async () => {
      const app = alwaysOn(mode, {
        'worker.js': `${WORK} (function inWorker() { forever(); })();`,
        'app.js': `${WORKERS} new Worker('./worker.js'); for (;;);`,
      });
      expect((await app.shows('inWorker')).total).toBeGreaterThanOrEqual(0);
    });

    test('that are terminated unborn or blocked are listed, and end', async () => {
      const app = alwaysOn(mode, {
        'blocked.js': `${WORK}
          while (!require('fs').existsSync('block')) spin();
          require('child_process').execSync('touch blocked; until [ -e free ]; do sleep 0.02; done');`,
        'app.js': `${WORKERS}
          new Worker('', { eval: true, name: 'unborn' }).terminate();
          const blocked = new Worker('./blocked.js');
          process.stdin.once('data', () => { blocked.terminate().then(say); say('terminating'); });`,
      });
      await app.shows('spin');
      writeFileSync(join(app.cwd, 'block'), '');
      await until(() => existsSync(join(app.cwd, 'blocked')));
      app.child.stdin.end('go');
      await until(() => app.output.stdout);
      // Only tracing can see into a thread that is blocked.
      if (mode === 'trace') await app.shows('<built-in method child_process.execSync>');
      else await until(() => app.read().notes.some((note) => /"blocked.js" .* missing/.test(note)));
      writeFileSync(join(app.cwd, 'free'), '');

      expect(await app.ended).toMatchObject({ code: 0, stdout: 'terminating\n1\n', stderr: '' });
      expect(app.read().threads.map(({ name }) => name)).toEqual(['main', 'unborn', 'blocked.js']);
    });

    test('can be started and terminated by the hundred', async () => {
      const app = alwaysOn(mode, {
        'app.js': `${WORKERS}
          const { once } = require('events');
          async function lane() {
            for (let i = 0; i < 25; i++) {
              const worker = new Worker("require('worker_threads').parentPort.postMessage(1); for (;;);", { eval: true });
              if (i % 5 === 0) await once(worker, 'message');
              else await new Promise((resolve) => setTimeout(resolve, i));
              await worker.terminate();
            }
          }
          Promise.all([lane(), lane(), lane(), lane()]).then(() => say('done'));`,
      });
      expect(await app.ended).toMatchObject({ code: 0, stdout: 'done\n', stderr: '' });
      expect(app.read().threads).toHaveLength(101);
    });

    test('can be terminated in Atomics.wait, three at a time, however often the writer comes', async () => {
      const app = alwaysOn(mode, {
        'waits.js': `${WORKERS} parentPort.postMessage(1); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`,
        'app.js': `const { ProfilerManager } = require(${JSON.stringify(ROOT)});
          const manager = new ProfilerManager({ dumpIntervalSeconds: 0.005, logger() {} });
          (async () => {
            for (let round = 0; round < 4; round++) {
              const workers = [1, 2, 3].map(() => manager.worker('./waits.js'));
              await Promise.all(workers.map((worker) => require('events').once(worker, 'message')));
              await Promise.all(workers.map((worker) => worker.terminate()));
            }
          })();`,
      });
      expect(await app.ended).toMatchObject({ code: 0, stderr: '' });
      expect(app.read().threads).toHaveLength(13);
    });

    test('of a preload start once, and ours are not seen', async () => {
      const files = {
        'helper.js': `${WORKERS} if (!parentPort) new Worker("require('fs').writeSync(1, 'helper')", { eval: true, name: 'theirs' });`,
        'app.js': `${WORK} process.on('worker', () => say('seen')); spin(150);`,
      };
      const app = alwaysOn(mode, files, ['--require', './helper.js', 'app.js']);
      const { stdout } = await app.ended;
      expect(stdout.match(/helper|seen/g).sort()).toEqual(['helper', 'seen']);
      const recording = app.read();
      expect(recording.threads.map(({ name }) => name)).toEqual(['main', 'theirs']);
      const ours = Object.values(statsByName(recording)).filter(
        ({ func }) => func.file.startsWith(ROOT) || /^calltime/.test(func.file),
      );
      expect(ours).toEqual([]);
    });
  });

  describe('the process tree', () => {
    test('of a cluster with workers has a journal for each process', async () => {
      const app = alwaysOn(mode, {
        'app.js': `${WORK}
          const cluster = require('cluster');
          const { Worker, isMainThread } = require('worker_threads');
          if (!isMainThread) spin(5);
          else if (cluster.isPrimary) for (let i = 0; i < 4; i++) cluster.fork();
          else { new Worker(__filename); new Worker(__filename); process.disconnect(); }`,
      });
      await app.ended;
      expect(app.journals()).toHaveLength(5);
      const [primary, ...others] = processTree(app.read());
      expect(others).toEqual([]);
      expect(primary.children.map(({ threads }) => threads.length)).toEqual([3, 3, 3, 3]);
    });

    test('keeps apart processes with the same pid', async () => {
      const cwd = project({ 'pid.js': "Object.defineProperty(process, 'pid', { value: 7 });", 'app.js': '' });
      const env = { NODE_OPTIONS: `--require ./pid.js --require ${JSON.stringify(join(ROOT, 'dist/register.js'))}` };
      const apps = [1, 2].map(() => alwaysOn(mode, {}, ['app.js'], { cwd, env }));
      await Promise.all(apps.map(({ ended }) => ended));
      expect(processTree(apps[0].read()).map(({ process }) => process.pid)).toEqual([7, 7]);
    });

    const FAMILY = {
      'package.json': '{ "scripts": { "build": "true && node build.js; true" } }',
      'build.js': `
        const { execFileSync, fork } = require('child_process');
        execFileSync(process.execPath, ['step.js', 'sync'], { env: {} });
        fork('step.js', ['forked'], { env: { MINE: 'yes' } });`,
      'step.js': `${WORK} spin();`,
    };

    test('reaches through npm, a shell and children with an environment of their own', async () => {
      const { recording, code } = await launch(FAMILY, ['--', 'npm', 'run', '-s', 'build'], {
        npm_config_update_notifier: 'false',
      });
      const outline = (nodes) => nodes.map(({ process, children }) => [process.command, ...outline(children)]);
      expect(code).toBe(0);
      expect(outline(processTree(recording))).toEqual([
        [
          expect.stringMatching(/npm\S* run -s build$/),
          ['node build.js', ['node step.js sync'], ['node step.js forked']],
        ],
      ]);
    });

    test('keeps even the last moment of a child that its parent kills', async () => {
      const files = {
        'child.js': `${WORK} process.on('message', function last() { spin(); process.send('done'); });`,
        'app.js': `${WORK} const child = require('child_process').fork('child.js');
          let answers = 0;
          child.on('message', () => (++answers < 3 ? child.send('go') : child.kill('SIGKILL')));
          child.on('exit', (_, signal) => say(signal)).send('go');`,
      };
      const { recording, stdout } = await launch(files, ['app.js']);
      expect(stdout).toBe('SIGKILL\n');
      expect(recording.notes).toEqual([]);
      expect(statsByName(recording).last).toMatchObject(mode === 'trace' ? { calls: 3 } : { calls: 0 });
    });

    test('names the functions of a process that ends before its large sources are parsed', async () => {
      const filler = Array.from({ length: 20_000 }, (_, id) => `function unused${id}(a) { return [a, ${id}]; }`);
      const names = ['A', 'B', 'C', 'D'];
      const library = (name) => `${filler.join('\n')}
        module.exports = class ${name} { work() { for (let i = 0; i < 5e7; i++) this.sum ^= i; } };`;
      const files = {
        ...Object.fromEntries(names.map((name) => [`${name}.js`, library(name)])),
        'app.js': `for (const Library of ${JSON.stringify(names)}.map((name) => require('./' + name))) new Library().work();`,
      };
      const { recording } = await launch(files, ['app.js']);
      expect(namesIn(recording)).toEqual(expect.arrayContaining(names.map((name) => `${name}.work`)));
    });

    test('stops at the first process with --no-subprocesses', async () => {
      const { recording } = await launch(FAMILY, ['--no-subprocesses', '--', 'sh', '-c', 'node build.js; true']);
      expect(recording.threads.map(({ process }) => process.command)).toEqual(['node build.js']);
    });
  });

  test('stdin and IPC are unchanged', async () => {
    const echo = "process.once('message', (text) => process.send(text + require('fs').readFileSync(0)));";
    const app = alwaysOn(mode, { 'app.js': echo }, ['app.js'], {
      stdio: ['pipe', 'pipe', 'pipe', 'ipc'],
      input: 'typed',
    });
    app.child.send('sent ');
    expect(await new Promise((resolve) => app.child.once('message', resolve))).toBe('sent typed');
    expect(await app.ended).toMatchObject({ code: 0 });
  });

  test.skipIf(!script || process.platform !== 'linux')('a terminal is still the program’s', async () => {
    const cwd = project({
      'app.js': "process.stdin.setRawMode(true); console.log('ttys', process.stdout.isTTY, process.stderr.isTTY);",
    });
    const line = `"$NODE" "$CLI" ${command} -o out.calltime app.js`;
    const env = { NODE: process.execPath, CLI: join(ROOT, 'dist/cli/main.js'), NO_COLOR: '1' };
    expect((await start(script, ['-qec', line, '/dev/null'], { cwd, env }).ended).stdout).toContain('ttys true true');
  });

  test('works from a path with a space, quotes and a backslash, and keeps NODE_OPTIONS', async () => {
    const cwd = project({ 'theirs.js': 'console.log("theirs");', 'app.js': `${WORK} spin();` });
    const copy = join(cwd, `it's a\\ "copy"`);
    for (const part of ['dist', 'package.json']) cpSync(join(ROOT, part), join(copy, part), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
    const args = [join(copy, 'dist/cli/main.js'), command, 'app.js'];
    const { stdout, stderr } = await node(args, { cwd, env: { NODE_OPTIONS: '--require ./theirs.js' } });
    expect(stderr).toBe('');
    expect(stdout).toMatch(/^theirs\ntheirs\n.*\bspin\b/s);
    const pictures = await node(args.toSpliced(2, 0, '--live', '-o', 'a.svg', '-o', 'a.html'), { cwd });
    expect(pictures).toMatchObject({ code: 0, stderr: expect.stringMatching(/wrote a\.svg\n.*wrote a\.html\n$/) });
  });

  test('--duration ends the recording, and not the program', async () => {
    const wait = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)';
    const app = `${WORK}
      const { untilMs } = JSON.parse(process.env.CALLTIME_LAUNCH);
      while (Date.now() < untilMs + 1500) ${wait};
      (function late() { spin(); })();
      require('child_process').fork('child.js');`;
    const { recording, stdout } = await launch({ 'app.js': app, 'child.js': 'console.log("ran");' }, [
      '-d',
      '2s',
      'app.js',
    ]);
    expect(stdout).toBe('ran\n');
    expect(recording.threads).toHaveLength(1);
    expect(namesIn(recording)).not.toContain('late');
  });
});
