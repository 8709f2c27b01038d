import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { callTree } from '../../src/model/call-tree.js';
import { statsTable } from '../../src/model/stats-table.js';
import { calltime, node, project, ROOT } from '../support/programs.js';
import { statsByName, treeAsText } from '../support/recordings.js';
import { edgeCounts } from '../trace/support.js';

/** Traces the first file, and checks that it prints what it prints alone. */
async function traced(files: Record<string, string>, ...flags: string[]) {
  const cwd = project(files);
  const [script] = Object.keys(files);
  const [plain, ending] = await Promise.all([
    node([script], { cwd }),
    calltime(['trace', ...flags, '-o', 'out.calltime', script], { cwd }),
  ]);
  expect(plain.code, plain.stderr).toBe(0);
  expect(ending, ending.stderr).toMatchObject({ code: 0, stdout: plain.stdout });
  const recording = readPaths([join(cwd, 'out.calltime')]);
  return { recording, rows: statsByName(recording), edges: edgeCounts(recording) };
}

const SPIN = 'function spin(ms) { for (const end = process.uptime() + ms / 1000; process.uptime() < end; ); }';

describe('the stack clock', () => {
  test('books busy time to stacks, and idle time apart, on every thread', async () => {
    const { recording, rows } = await traced({
      'app.js': `${SPIN}
        function onMain() { spin(300) }
        onMain();
        new (require('node:worker_threads').Worker)('./worker.js').on('exit', () => setTimeout(() => {}, 300));`,
      'worker.js': `${SPIN} function onWorker() { spin(300) } onWorker();`,
    });
    expect(rows.onMain.total).toBeGreaterThan(0.15);
    expect(rows.onWorker.total).toBeGreaterThan(0.15);
    expect(statsTable(recording).idle).toBeGreaterThan(0.15);
    expect(recording.threads).toHaveLength(2);
  });

  test('gives no time to a call that never happened, and loses no count to a flush', async () => {
    const { recording, rows } = await traced({
      'app.js': `
        const a = () => b(), b = () => c(), c = () => 1, x = () => y(), y = () => z(), z = () => 1;
        const round = () => { for (let i = 0; i < 10000; i++) a() + x() };
        for (const end = Date.now() + 1300; Date.now() < end; ) round();`,
    });
    expect([rows.c.calls, rows.z.calls]).toEqual([10000 * rows.round.calls, 10000 * rows.round.calls]);
    expect(statsTable(recording).rows.flatMap((row) => row.callers.filter((edge) => edge.calls === 0))).toEqual([]);
  });

  test('shows work after an await under its async callers, with --async', async () => {
    const { recording, rows } = await traced(
      {
        'app.mjs': `${SPIN}
          async function query() { await new Promise((resolve) => setTimeout(resolve, 100)); spin(200) }
          async function handler() { await query() }
          await handler();`,
      },
      '--async',
    );
    const names = treeAsText(recording, callTree(recording)).replace(/ [\d.e-]+ \(.*/g, '');
    expect(names).toMatch(
      /<module>\n(.*\n)*? {2}<await>:4\n {4}handler\n(.*\n)*? {6}<await>:3\n {8}query\n(.*\n)*? {10}spin/,
    );
    expect(rows.handler.wait).toBeGreaterThan(0.29);
    expect(rows.handler.total).toBeLessThan(rows.query.total);
  });
});

describe('ES modules', () => {
  test('an import cycle calls a hoisted function before its module has run', async () => {
    const { edges } = await traced({
      'a.mjs': `import './b.mjs'; export function early(f = () => 1) { return f() } export default function () {}`,
      'b.mjs': `import late, { early } from './a.mjs'; late(); console.log(early());`,
    });
    expect(edges).toMatchObject({ '<module> > early': 1, '<module> > default': 1, 'early > f': 1 });
  });

  test('one that throws leaves the stack', async () => {
    const { rows } = await traced({
      'app.mjs': `
        const settled = await Promise.allSettled([import('./throws.mjs'), import('./throws-later.mjs')]);
        setImmediate(function fromTheLoop() { console.log(settled.map(({ status }) => status)) });`,
      'throws.mjs': 'throw 1',
      'throws-later.mjs': 'await 0; throw 2',
    });
    expect(rows.fromTheLoop).toMatchObject({ calls: 1, callers: [] });
  });
});

describe('builtins', () => {
  const files = {
    'app.mjs': `
      import { execFileSync } from 'node:child_process';
      import { createHash, pbkdf2Sync } from 'node:crypto';
      import fs, { readFileSync } from 'node:fs';
      import { gzipSync } from 'node:zlib';
      function work() {
        gzipSync(readFileSync('app.mjs'));
        pbkdf2Sync('a', 'b', 1, 8, 'sha1');
        execFileSync(process.execPath, ['--version']);
        try { JSON.parse('{') } catch (error) { console.log(error.message) }
        return [createHash('md5').update('x').digest('hex'), JSON.parse('[1]', function revive(_, value) { return value })];
      }
      console.log(structuredClone(work()), fs.realpathSync.native('/'), readFileSync === fs.readFileSync);
      for (const f of [JSON.parse, readFileSync, gzipSync, structuredClone]) console.log(f.name, f.length, Reflect.ownKeys(f), String(f));`,
  };

  test('get rows, and look as they did', async () => {
    expect((await traced(files)).edges).toMatchObject({
      'work > <built-in method fs.readFileSync>': 1,
      'work > <built-in method zlib.gzipSync>': 1,
      'work > <built-in method crypto.pbkdf2Sync>': 1,
      'work > <built-in method crypto.Hash.update>': 1,
      'work > <built-in method child_process.execFileSync>': 1,
      'work > <built-in method JSON.parse>': 2,
      '<built-in method JSON.parse> > revive': 2,
      '<module> > <built-in method structuredClone>': 1,
    });
  });

  test('get none with --no-builtins', async () => {
    expect((await traced(files, '--no-builtins')).edges).toEqual({ '<module> > work': 1, 'work > revive': 2 });
  });
});

test.each(['stack', 'wall', 'cpu'])('the %s clock outlasts a program that tampers with globals', async (clock) => {
  const { rows } = await traced(
    {
      'app.js': `
        const { uptime } = process, { push } = Array.prototype, { imul } = Math;
        const stopped = () => 0;
        Date.now = performance.now = process.hrtime = process.cpuUsage = process.threadCpuUsage = stopped;
        globalThis.Date = globalThis.performance = globalThis.setTimeout = globalThis.queueMicrotask = stopped;
        Math.imul = (a, b) => imul(a, b);
        Array.prototype.push = function patchedPush(...items) { return push.apply(this, items) };
        for (const object of [Object.prototype, Function.prototype, JSON, Math]) Object.freeze(object);
        function work() { [].push(1); for (const end = uptime() + 0.4; uptime() < end; ); }
        (async () => { await 0; work() })();`,
    },
    '--clock',
    clock,
  );
  expect(rows.work).toMatchObject({ calls: 1 });
  expect(rows.work.self).toBeGreaterThan(0.005);
  expect(rows['Array.patchedPush'].calls).toBe(1);
});

test('two copies of calltime share one runtime', async () => {
  const cwd = project({
    'app.js': `
      const [first, second] = [process.argv[2], './copy'].map((lib) => require(lib + '/collect/in-process/tracer/tracer.js'));
      first.startTracer({ clock: 'wall' });
      console.log(first !== second, second.isTracing());`,
  });
  cpSync(join(ROOT, 'lib'), join(cwd, 'copy'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  expect((await node(['app.js', join(ROOT, 'lib')], { cwd })).stdout).toBe('true true\n');
});
