import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { foldInternalFrames } from '../../src/model/fold-internal-frames.js';
import type { Recording } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';
import { BEST_WAY, runExternal } from '../support/external.js';
import { probedLikePlain, profiled } from '../support/loading.js';
import { project, REGISTER, start, until } from '../support/programs.js';
import { linesOf, statsByName } from '../support/recordings.js';

/** It blocks for long enough to be sampled, however busy the machine is. */
const PAUSE = 'for (let i = 0; i < 20; i++) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);';

const counted = (cwd: string, ...args: string[]) => profiled('run', cwd, ['--counts', ...args]);

/** `name: calls` for each function of a file, with a `+` if it has samples. */
function rowsOf(recording: Recording, file: string): string[] {
  return statsTable(recording)
    .rows.filter(({ func }) => func.file.endsWith(file) && func.name !== '<module>')
    .map(({ func, calls, totalSamples }) => `${func.description ?? func.name}: ${calls}${totalSamples > 0 ? '+' : ''}`)
    .sort();
}

describe.each([
  { sampler: "V8's", record: (cwd: string) => counted(cwd, 'app.js'), isPossible: true },
  {
    sampler: 'the external',
    record: (cwd: string) => runExternal(['--counts', 'app.js'], { cwd }),
    isPossible: BEST_WAY,
  },
])('with $sampler sampler', ({ record, isPossible }) => {
  test.skipIf(!isPossible)('a function is one row on every thread, wherever probes have moved it', async () => {
    const minified = `const a=()=>1,b=x=>y=>x,first=()=>{${PAUSE}};exports.first=first;exports.pair=[function(){${PAUSE}},function(){${PAUSE}}]`;
    const { recording } = await record(
      project({
        'app.js': `const { Worker, isMainThread } = require('node:worker_threads'), vm = require('node:vm');
          const { first, pair } = require('./minified.js');
          function slow() {
            first();
            ${PAUSE}
          }
          slow(); pair[0](); pair[1](); pair[1]();
          if (isMainThread && !process.send) {
            // As Jest does: another text than the file's, in a context of its own, with an offset.
            const text = 'const skipped = () => {}; const made = function () { ${PAUSE} }; made()';
            vm.runInNewContext(text, {}, { filename: __dirname + '/compiled.js', lineOffset: 2, columnOffset: 5 });
            new Worker(__filename);
            require('node:child_process').fork(__filename);
          }`,
        'minified.js': minified,
        'compiled.js': '',
      }),
    );
    const [one, other] = [...minified.matchAll(/function/g)].map(({ index }) => `<anonymous>:${index + 1}`);
    expect(rowsOf(recording, 'minified.js')).toEqual([`${one}: 3+`, `${other}: 6+`, 'first: 3+']);
    expect(rowsOf(recording, 'compiled.js')).toEqual(['made: 1+']);
    expect(rowsOf(recording, 'app.js')).toEqual(['slow: 3+']);
    expect(Object.keys(linesOf(recording, 'slow'))).toContain('5');

    const { threads, totals, samples } = recording;
    const withJs = [...threads.keys()].filter((index) => !threads[index].isNative);
    expect(withJs.map((index) => threads[index].name).sort()).toEqual(['app.js', 'main', 'main']);
    for (const table of [totals, samples]) expect([...table.thread]).toEqual(expect.arrayContaining(withJs));
    expect(new Set(threads.map(({ process }) => process.id)).size).toBe(2);
    expect(new Set(threads.map(({ measurement }) => measurement.method))).toEqual(new Set(['count']));
  });
});

test('ES modules count as they trace: in a cycle, and behind a loader', async () => {
  const cwd = project({
    'a.mjs': `import './b.mjs'; export function early(f = () => 1) { return f() } export default function* () {} early();`,
    'b.mjs': `import late, { early } from './a.mjs'; late(); console.log(early());`,
    'register.mjs': `import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);`,
    'hooks.mjs': 'export const load = (url, context, next) => next(url, context);',
  });
  for (const flags of [[], ['--no-deprecation', '--import', './register.mjs']]) {
    const { calls } = await probedLikePlain(cwd, [...flags, 'a.mjs']);
    expect(calls).toMatchObject({ 'a.mjs:1(early)': 2, 'a.mjs:1(f)': 2, 'a.mjs:1(default)': 1 });
  }
});

test('an excluded file is sampled and not counted, and one that cannot be parsed has a note', async () => {
  const { recording } = await counted(
    project({
      'app.js': `const idle = () => {}; idle(); require('./lib.js')(); try { require('./broken.js') } catch {}`,
      'lib.js': `module.exports = function wait() { ${PAUSE} }`,
      'broken.js': 'const = 1',
    }),
    ...['--exclude', 'lib.js', 'app.js'],
  );
  expect(rowsOf(recording, 'lib.js')).toEqual(['wait: 0+']);
  expect(statsByName(recording).idle.calls).toBe(1);
  expect(recording.notes).toContainEqual(
    expect.stringMatching(/broken\.js is not counted, because it could not be parsed/),
  );
});

test('a class without a constructor of its own is sampled and not counted', async () => {
  const { recording } = await counted(
    project({
      'app.js': `class Base { constructor() { ${PAUSE} } }
        class Derived extends Base {}
        new Derived();`,
    }),
    'app.js',
  );
  expect(rowsOf(recording, 'app.js')).toEqual(['Base: 1+', 'Derived: 0+']);
});

test("time in the functions of Node's that the loaders wrap stays the program's", async () => {
  const { recording } = await counted(
    project({
      'app.js': `const { execFileSync, spawn } = require('node:child_process');
        function read() { return require('node:fs').readFileSync('pipe') }
        execFileSync('mkfifo', ['pipe']);
        spawn('sh', ['-c', '{ sleep 0.3; echo x; } > pipe']);
        read();`,
    }),
    'app.js',
  );
  expect(statsByName(foldInternalFrames(recording)).read.self).toBeGreaterThan(0.2);
});

test('the probes allocate nothing, so bytes stay with the functions that made them', async () => {
  const cwd = project({
    'app.js': `const add = (n) => n + 1, make = () => new Array(1000).fill(0);
      for (let i = 0; i < 100_000; i = add(i)) if (i % 100 === 0) make();
      globalThis.keepsTheScript = add;`,
  });
  const { recording } = await counted(cwd, '--mode', 'alloc', '--', process.execPath, '--max-opt=1', 'app.js');
  const { add, make } = statsByName(foldInternalFrames(recording));
  expect([add.calls, make.calls]).toEqual([100_000, 1000]);
  // A box for each count would come to more than 1.6 MB. V8 itself allocates a little as it compiles.
  expect(add.self).toBeLessThan(400_000);
  expect(make.self).toBeGreaterThan(4e6);
});

test('the preload saves the counts of a busy program, which outlast a kill', async () => {
  const cwd = project({ 'app.js': 'function step() {} for (let i = 0; i < 5000; i++) step(); for (;;);' });
  const folder = join(cwd, 'profiles');
  const env = { CALLTIME_MODE: 'count', CALLTIME_DIR: folder };
  const { child, ended } = start(process.execPath, ['--require', REGISTER, 'app.js'], { cwd, env });
  const callsSoFar = () => (existsSync(folder) ? statsByName(readPaths([folder])).step?.calls : 0);
  await until(() => callsSoFar() === 5000);
  child.kill('SIGKILL');
  expect(await ended).toMatchObject({ signal: 'SIGKILL', stderr: '' });
  expect(callsSoFar()).toBe(5000);
});

test('no call is lost or counted twice, however often the counters are read', async () => {
  const cwd = project({
    'app.js': `function step() {} let steps = 0;
      for (const end = Date.now() + 400; Date.now() < end; steps++) step();
      console.log(steps);`,
  });
  const { calls, stdout } = await profiled('run', cwd, ['--counts', 'app.js'], { env: { CALLTIME_FLUSH_MS: '2' } });
  expect(calls['app.js:1(step)']).toBe(Number(stdout));
});

test('a worker that is terminated in a loop keeps every count', async () => {
  const { calls } = await counted(
    project({
      'app.js': `const worker = new (require('node:worker_threads').Worker)('./worker.js');
        worker.on('message', () => worker.terminate());`,
      'worker.js': `function step() {} for (let i = 0; i < 5000; i++) step();
        require('node:worker_threads').parentPort.postMessage(0); for (;;);`,
    }),
    'app.js',
  );
  expect(calls['worker.js:1(step)']).toBe(5000);
});
