import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { namesIn, WORK } from '../support/always-on.js';
import { project, REGISTER, ROOT, start, until } from '../support/programs.js';
import { statsByName } from '../support/recordings.js';

function managed(source: string, files = {}, flags: string[] = []) {
  const head = `${WORK} const { ProfilerManager } = require(${JSON.stringify(ROOT)});`;
  const cwd = project({ 'app.js': head + source, 'worker.js': `${WORK} spin(); spin();`, ...files });
  const path = (tag: string) => join(cwd, 'out', `${tag}.pstats`);
  const read = (tag: string) => readPaths([path(tag)]);
  const rowOf = (tag: string, name: string) => (existsSync(path(tag)) ? statsByName(read(tag))[name] : undefined);
  return { ...start(process.execPath, [...flags, 'app.js'], { cwd }), cwd, read, rowOf };
}

describe.each(['sample', 'trace'])('in %s mode', (mode) => {
  const manager = (options = '') =>
    `const manager = new ProfilerManager({ directory: 'out', mode: '${mode}', ${options} });`;

  test('a worker that is terminated keeps its times', async () => {
    const app = managed(
      `${manager()} const worker = manager.worker('./loops.js', { tag: 'loops' }); worker.on('message', () => worker.terminate());`,
      { 'loops.js': `${WORK} spin(200); require('worker_threads').parentPort.postMessage('up'); forever();` },
    );
    expect(await app.ended).toMatchObject({ code: 0, stderr: '' });
    expect(app.rowOf('loops', 'spin').total).toBeGreaterThan(0);
  });

  test('each worker is a real one, with a file of its own by the time it exits', async () => {
    const app = managed(
      `${manager()}
      const worker = manager.worker('./echo.js', { tag: 'echo', workerData: 7 });
      worker.on('message', say).on('exit', () => say(require('fs').existsSync('out/echo.pstats')));
      say(worker instanceof require('worker_threads').Worker);
      manager.worker('./worker.js');`,
      {
        'echo.js': `${WORK} const { parentPort, workerData } = require('worker_threads'); (function echo() { spin(); })(); parentPort.postMessage(workerData);`,
      },
    );
    expect(await app.ended).toMatchObject({ code: 0, stdout: 'true\n7\ntrue\n', stderr: '' });
    expect(namesIn(app.read('echo'))).toContain('echo');
    expect(namesIn(app.read('worker-1'))).not.toContain('echo');
    if (mode === 'trace') expect(app.rowOf('worker-1', 'spin').calls).toBe(2);
  });

  test('totals grow at every interval while every thread is stuck in a loop', async () => {
    const app = managed(
      `${manager('dumpIntervalSeconds: 0.1')}
      manager.worker('./stuck.js', { tag: 'stuck' });
      manager.run(forever);`,
      { 'stuck.js': `${WORK} forever();` },
    );
    for (const tag of ['stuck', 'main']) {
      const { total } = await until(() => app.rowOf(tag, 'spin'));
      expect(await until(() => app.rowOf(tag, 'spin').total > total)).toBe(true);
    }
  });

  test('run gives the result, the promise or the throw, and dump and stop write', async () => {
    const app = managed(`${manager()}
      const has = (tag) => require('fs').existsSync('out/' + tag + '.pstats');
      say([manager.run(() => 1, 'sync'), has('sync')]);
      try { manager.run(() => { throw new Error('boom') }, 'throws') } catch (error) { say([error.message, has('throws')]) }
      manager.run(async () => { await 0; spin(); manager.dump(); return has('async') }, 'async').then((had) => {
        manager.stop();
        say([had, manager.run(() => 2, 'late'), has('late')]);
      });`);
    expect(await app.ended).toMatchObject({ code: 0, stdout: '1,true\nboom,true\ntrue,2,false\n' });
    expect(namesIn(app.read('async'))).toContain('spin');
  });

  test('it works beside the preload', async () => {
    const app = managed(`${manager()} manager.worker('./worker.js'); manager.run(spin);`, {}, ['-r', REGISTER]);
    expect(await app.ended).toMatchObject({ code: 0 });
    const whole = readPaths([join(app.cwd, 'calltime-profiles')]);
    expect(whole.threads.map(({ name }) => name)).toEqual(['main', 'worker.js']);
    for (const tag of ['main', 'worker-1']) expect(namesIn(app.read(tag))).toContain('spin');
  });
});

test('a wrong interval and a repeated tag warn, and a tag stays in the folder', async () => {
  const app = managed(`
    const manager = new ProfilerManager({ directory: 'out', dumpIntervalSeconds: 0, logger: { warn: say } });
    manager.run(function older() { spin(); }, 'twice');
    manager.run(function newer() { spin(); }, 'twice');
    manager.run(spin, '../up/..');`);
  expect((await app.ended).stdout).toMatch(/^.*above 0, not 0; using 60\n.*"twice" is used again.*\n$/);
  expect(readdirSync(join(app.cwd, 'out')).sort()).toEqual(['%2E.%2Fup%2F...pstats', 'twice.pstats']);
  expect(namesIn(app.read('twice')).filter((name) => /older|newer/.test(name))).toEqual(['newer']);
});

test('disabled, it hands out plain workers and loads no agent', async () => {
  const app = managed(`
    const manager = new ProfilerManager({ enabled: false, directory: 'out' });
    const worker = manager.worker('./worker.js', { tag: 'a' });
    manager.dump();
    say([manager.run(() => 1), Object.hasOwn(worker, 'terminate'), Symbol.for('calltime.registration') in globalThis]);`);
  expect(await app.ended).toMatchObject({ code: 0, stdout: '1,false,false\n' });
  expect(existsSync(join(app.cwd, 'out'))).toBe(false);
});
