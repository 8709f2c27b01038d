import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { foldInternalFrames } from '../../src/model/fold-internal-frames.js';
import type { Recording } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';
import { selectThreads } from '../../src/model/transforms.js';
import { calltime, ROOT, start, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';
import { freePort, portsOf, startAttach, startTarget, TOOLS } from '../support/targets.js';

/** Works when told to, and says when it is done. */
const ON_DEMAND = `
function work() { spinFor(150); }
onLine((line) => { work(); say('worked'); eval(line); });
say('ready');`;

const namesOn = (recording: Recording, thread: string) =>
  Object.keys(statsByName(selectThreads(recording, ({ name }) => name === thread)));

describe.skipIf(process.platform !== 'linux')('attach', () => {
  test('names the function that is stuck in a loop, optimized long before, and closes the port after', async () => {
    const target = await startTarget(`
      class Job {
        spin() { for (let i = 0, x = 0; ; i++) { x = (x + i) % 7; if (i === 2e7) say('ready'); } }
      }
      function main() { new Job().spin(); }
      main();`);
    const args = [
      'attach',
      '--sampler',
      'v8',
      '-d',
      '600ms',
      '-o',
      'out.json',
      '-o',
      'out.html',
      '-o',
      '-',
      `${target.pid}`,
    ];
    const { stdout, code } = await calltime(args, { cwd: target.cwd });

    expect(code).toBe(0);
    expect(stdout).toMatch(/ function\n.* Job\.spin {2}.*app\.js:3\n/);
    expect(readFileSync(join(target.cwd, 'out.json'), 'utf8')).toContain('Job.spin');
    await until(() => target.ports().length === 0);
    expect(target.child.exitCode).toBeNull();
  });

  test('names the hot function of a server that was warm before, though it is seldom on the stack', async () => {
    const target = await startTarget(`
      function churn() { let sum = 0; for (let i = 0; i < 5e6; i++) sum += Math.sqrt(i); return sum; }
      function handle(line) { churn(); say(line); }
      churn();
      onLine(handle);
      say('ready');`);
    const attach = await startAttach(target);
    for (let request = 0; request < 10; request++) {
      target.tell(`request ${request}`);
      await target.says(`request ${request}`);
    }
    const { churn, handle } = statsByName(await attach.stop());
    expect(churn?.self).toBeGreaterThan(handle.total / 2);
  });

  test("saves on Ctrl-C, and never asks the program's own server anything", async () => {
    const target = await startTarget(`
      process.on('worker', () => say('worker'));
      require('net').createServer(() => say('visited')).listen(0, '127.0.0.1', () => { ${ON_DEMAND} });`);
    const before = target.ports();
    const attach = await startAttach(target);
    expect(target.ports()).toHaveLength(2);
    target.tell('');
    await target.says('worked');
    const recording = await attach.stop();

    expect(statsByName(recording).work.total).toBeGreaterThan(0.05);
    expect(recording.threads).toMatchObject([{ name: 'main', process: { pid: target.pid } }]);
    expect(recording.functions.filter(({ file }) => file.includes('calltime:'))).toEqual([]);
    await until(() => `${target.ports()}` === `${before}`);
    expect(target.output.stdout).toBe('ready\nworked\n');
  });

  test.each([
    ['process.exit(3)', 3],
    ['process.stdin.destroy()', 0],
    ['throw new Error()', 1],
  ])('lets a target with a worker end by %s, and saves all', async (ending, code) => {
    const target = await startTarget(`
      new (require('worker_threads').Worker)('setInterval(() => {}, 1000)', { eval: true })
        .on('online', function () { this.unref(); ${ON_DEMAND} });`);
    const attach = await startAttach(target);
    target.tell(ending);

    expect((await target.ended).code).toBe(code);
    const recording = await attach.result();
    expect(statsByName(recording).work.total).toBeGreaterThan(0.05);
    expect(recording.threads).toHaveLength(2);
  });

  test('lets a target exit while it is still being attached to', async () => {
    const target = await startTarget(`say('ready'); while (!process._debugEnd.lease); process.exit(3);`);
    const { stderr } = await calltime(['attach', '--sampler', 'v8', `${target.pid}`]);

    expect(stderr).toMatch(/ended|sampling process/);
    expect(stderr).not.toContain('blocked');
    expect((await target.ended).code).toBe(3);
  });

  test('keeps the earlier slices of a target that is killed, and says that the end is missing', async () => {
    const target = await startTarget(`(function forever() { say('ready'); for (;;) spinFor(5); })();`);
    const attach = await startAttach(target, '--live');
    await until(() => attach.output.stderr.includes('forever') || attach.output.stderr.includes('spinFor'));
    target.child.kill('SIGKILL');
    const recording = await attach.result();

    expect(statsByName(recording).forever.total).toBeGreaterThan(0);
    expect(recording.notes.join()).toMatch(/1 thread ended abruptly.*last samples are missing: [\d.]+ m?s of main/);
  });

  test('samples workers that are stuck, that start later, and that end at once', async () => {
    const target = await startTarget(
      `const { Worker } = require('worker_threads');
      new Worker('./stuck.js', { name: 'stuck' });
      onLine(() => new Worker('./brief.js').on('exit', () => say('ended')));`,
      {
        files: {
          'stuck.js': `${TOOLS} (function stuck() { say('ready'); for (;;) spinFor(5); })();`,
          // The listener is calltime's, and shows that it has reached this thread.
          'brief.js': `${TOOLS} const timer = setInterval(() => {
              if (!process.listeners('exit').some(({ name }) => name === 'calltime:attach')) return;
              clearInterval(timer);
              (function brief() { spinFor(100); })();
            }, 1);`,
        },
      },
    );
    const attach = await startAttach(target);
    target.tell('');
    await target.says('ended');
    const recording = await attach.stop();

    expect(recording.threads.map(({ name }) => name).sort()).toEqual(['main', 'stuck', 'worker 2']);
    expect(namesOn(recording, 'stuck')).toContain('spinFor');
    expect(namesOn(recording, 'worker 2')).toContain('brief');
  });

  test('gives each thread its own CPU time, and says what a blocked or terminated worker lacks', async () => {
    const target = await startTarget(
      `const { Worker } = require('worker_threads');
      const doomed = new Worker('./stuck.js', { name: 'doomed' });
      const blocker = new Worker('./blocks.js', { name: 'blocker' });
      onLine(() => doomed.terminate().then(() => blocker.postMessage('')));`,
      {
        files: {
          'stuck.js': `${TOOLS} (function stuck() { say('ready'); for (;;) spinFor(5); })();`,
          // The shell ends when the program's end closes the pipe.
          'blocks.js': `require('worker_threads').parentPort.on('message', () => require('child_process')
            .execSync('echo blocked; while echo >&3; do sleep 0.2; done', { stdio: [0, 1, 2, 'pipe'] }));`,
        },
      },
    );
    const attach = await startAttach(target, '--mode', 'cpu', '--live');
    await until(() => attach.output.stderr.includes('spinFor'));
    target.tell('');
    await target.says('blocked');
    const recording = await attach.stop();

    expect(namesOn(recording, 'doomed')).toContain('stuck');
    expect(recording.notes.join('\n')).toMatch(/blocker is blocked in native code, so its last [\d.]+ s are missing/);
    expect(recording.notes.join('\n')).toMatch(/1 thread ended abruptly.* of doomed$/m);
  });

  test('lets busy workers be started and terminated', async () => {
    const target = await startTarget(`
      const { Worker } = require('worker_threads');
      onLine(async () => {
        for (let i = 0; i < 20; i++) {
          const worker = new Worker('for (;;);', { eval: true });
          await new Promise((resolve) => (i % 2 ? worker.on('online', resolve) : setTimeout(resolve, i)));
          await worker.terminate();
        }
        process.exit();
      });
      say('ready');`);
    const attach = await startAttach(target);
    target.tell('');

    expect(await target.ended).toMatchObject({ code: 0 });
    expect((await attach.result()).threads.length).toBeGreaterThan(5);
  });

  test('has a stuck target close its inspector when calltime is killed', async () => {
    const target = await startTarget(`say('ready'); for (;;);`);
    const attach = await startAttach(target);
    expect(target.ports()).toHaveLength(1);
    attach.child.kill('SIGKILL');

    await until(() => target.ports().length === 0);
    expect(target.child.exitCode).toBeNull();
  });

  test('has a target that is blocked in native code close its inspector when the call returns', async () => {
    const target = await startTarget(`
      process.on('SIGUSR2', () => require('child_process').execSync('echo blocked; read line', { stdio: 'inherit' }));
      setInterval(() => {}, 1000);
      say('ready');`);
    const attach = await startAttach(target);
    target.child.kill('SIGUSR2');
    await target.says('blocked');
    const { notes } = await attach.stop();
    expect(notes.join()).toMatch(/main is blocked in native code.*closes as soon as it is no longer blocked/);
    target.tell('');

    await until(() => target.ports().length === 0);
    expect(target.child.exitCode).toBeNull();
  });

  test('keeps the inspector open until the last of three calltimes has left', async () => {
    const target = await startTarget(ON_DEMAND);
    const first = await startAttach(target);
    const second = await startAttach(target);
    const killed = await startAttach(target);
    await first.stop();
    killed.child.kill('SIGKILL');
    target.tell('');
    await target.says('worked');

    expect(statsByName(await second.stop())).toHaveProperty('work');
    await until(() => target.ports().length === 0);
  });

  test('uses an inspector that the program opened, by pid or by URL, and leaves it open', async () => {
    const target = await startTarget(`require('inspector').open(0); ${ON_DEMAND}`);
    const [url, address] = await until(() => /ws:\/\/([^/]+)\/\S+/.exec(target.output.stderr));
    const attaches = [
      await startAttach(target),
      await startAttach(target, '--url', url),
      await startAttach(target, '--url', address),
    ];
    target.tell('');
    await target.says('worked');

    for (const attach of attaches) expect(statsByName(await attach.stop())).toHaveProperty('work');
    expect(target.ports()).toEqual([Number(new URL(url).port)]);
  });

  test('gives original names and lines for a program that tsx compiled in memory', async () => {
    const target = await startTarget(
      `
      interface Unit { size: number }
      class Mill {
        grind(unit: Unit): void { for (const end = Date.now() + unit.size; Date.now() < end; ); }
      }
      onLine(() => { new Mill().grind({ size: 150 }); say('worked'); });
      say('ready');`,
      { entry: 'app.ts', flags: ['--inspect-port=0', '--import', join(ROOT, 'node_modules/tsx/dist/loader.mjs')] },
    );
    const attach = await startAttach(target);
    target.tell('');
    await target.says('worked');

    const { func } = statsByName(await attach.stop())['Mill.grind'];
    expect(func).toEqual({ file: join(target.cwd, 'app.ts'), line: 4, name: 'Mill.grind' });
  });

  test('shows a process that was idle all along as idle', async () => {
    const target = await startTarget(ON_DEMAND);
    const { idle, total } = statsTable(foldInternalFrames(await (await startAttach(target, '-d', '700ms')).result()));

    expect(idle).toBeGreaterThan(3 * total);
  });

  test("closes the inspectors that Node opens in a cluster's workers along with the primary's", async () => {
    const [shared, own] = [await freePort(), await freePort()];
    const target = await startTarget(
      `const cluster = require('cluster');
      const ports = [${shared}, ${own}];
      // The first wants the primary's port, as all do by default, and the second has its own.
      if (cluster.isPrimary) {
        cluster.setupPrimary({ inspectPort: () => ports.shift() });
        cluster.fork().on('online', () => {
          cluster.fork().on('online', () => say('ready ' + Object.values(cluster.workers).map((it) => it.process.pid)));
        });
      }`,
      { flags: [`--inspect-port=${shared}`] },
    );
    const workerPids = target.output.stdout.match(/\d+/g)?.map(Number) as number[];
    const openPorts = () => [target.pid, ...workerPids].flatMap(portsOf);

    const primaryOnly = await startAttach(target);
    await until(() => portsOf(workerPids[1]).length === 1);
    await primaryOnly.stop();
    await until(() => openPorts().length === 0);

    const all = await startAttach(target, '--subprocesses');
    await until(() => all.output.stderr.match(/sampling process/g)?.length === 3);
    expect((await all.stop()).notes).toEqual([]);
    await until(() => openPorts().length === 0);
  });

  test('sends no signal to a descendant before it is a second old', async () => {
    const target = await startTarget(`say('ready');
      onLine(() => {
        const began = performance.now();
        require('child_process').spawn(process.execPath, ['--inspect-port=0', '-e', 'process.stdin.resume()'])
          .stderr.once('data', () => say('opened after ' + (performance.now() - began)));
      });`);
    const attach = await startAttach(target, '--subprocesses');
    target.tell('go');
    await target.says('opened');
    await attach.stop();

    // The kernel gives both a process's start and the present in ticks of 10 ms.
    expect(Number(target.output.stdout.split('after ')[1])).toBeGreaterThan(980);
  });

  test('takes descendants that all want one port, behind a shell, also one that starts later', async () => {
    const env = { NODE_OPTIONS: `--inspect-port=${await freePort()}` };
    const child = `${TOOLS} process.on('message', () => { (function inChild() { spinFor(100); })(); process.send('done'); });
      process.send('up');`;
    const parent = `${TOOLS} const children = [];
      const fork = () => children.push(require('child_process').fork('child.js').on('message', say));
      onLine((line) => (line === 'fork' ? fork() : children.forEach((child) => child.send(''))));
      process.stdin.on('end', () => process.exit());
      fork();`;
    const { cwd } = await startTarget(`say('ready')`, { files: { 'parent.js': parent, 'child.js': child } });
    const shell = start('sh', ['-c', `"${process.execPath}" parent.js; true`], { cwd, env });
    onTestFinished(() => void shell.child.stdin?.end());
    await until(() => shell.output.stdout === 'up\n');

    const attach = await startAttach({ cwd, pid: shell.child.pid as number }, '--subprocesses');
    const sampled = () => [...attach.output.stderr.matchAll(/sampling process (\d+)/g)].map(([, pid]) => Number(pid));
    await until(() => sampled().length === 2);
    shell.child.stdin?.write('fork\n');
    await until(() => sampled().length === 3);
    shell.child.stdin?.write('work\n');
    await until(() => shell.output.stdout.match(/done/g)?.length === 2);
    const recording = await attach.stop();

    const worked = sampled().map(
      (pid) => 'inChild' in statsByName(selectThreads(recording, (it) => it.process.pid === pid)),
    );
    expect(worked).toEqual([false, true, true]);
    expect(recording.notes.join()).toMatch(new RegExp(`process ${sampled()[2]}: its first [\\d.]+ s are missing`));
    await until(() => sampled().flatMap(portsOf).length === 0);

    const [parentPid, ...childPids] = sampled();
    const { stderr } = await calltime(['dump', '--sampler', 'v8', `${parentPid}`]);
    expect(stderr).toMatch(/has 2 Node descendants/);
    for (const pid of childPids) expect(stderr).toContain(`${pid}`);
  });
});
