import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkChains, closuresProgram, samplesOf, shareErrors, sharesProgram } from '../../scripts/external/checks.mjs';
import { readRecording } from '../../src/formats/read.js';
import type { Recording } from '../../src/model/recording.js';
import { findStalls } from '../../src/model/stalls/stalls.js';
import { BEST_WAY, BURN, runExternal, startBy, WAYS } from '../support/external.js';
import { calltime, project } from '../support/programs.js';

const stacksOf = (recording: Recording, withNative = false) =>
  samplesOf(recording, withNative).map(({ names, thread }) => `${thread.name}: ${names.join(';')}`);

const functionsIn = ({ functions }: Recording, cwd: string) =>
  functions
    .filter(({ file }) => file.startsWith(cwd))
    .map(({ file, line, name }) => `${file.slice(cwd.length + 1)}:${line} ${name}`)
    .sort();

describe.skipIf(!BEST_WAY)('run --sampler external', () => {
  test.each(WAYS)('gives the shares that the program measured, by $name', async (way) => {
    const { stdout, recording } = await runExternal(['--mode', 'cpu', ...sharesProgram(1200)], { way });
    const errors = shareErrors(recording, JSON.parse(stdout));
    expect(Object.keys(errors)).toEqual(['inlined', 'caller', 'RegExp: (a|b)*c', '<WebAssembly>']);
    // The smallest share is 12 points. `npm run test:external` holds a longer run to 3.
    for (const points of Object.values(errors)) expect(Math.abs(points), JSON.stringify(errors)).toBeLessThan(8);
  });

  test("names functions as V8's sampler does, and knows their lines", async () => {
    const locals = Array.from({ length: 80 }, (_, at) => `v${at}`);
    const cwd = project({
      'burn.cjs': `${BURN} module.exports = burn;`,
      'app.mjs': `import burn from './burn.cjs';
        class Shape {
          area = burn(40);
          constructor() { burn(40); }
          get size() { return burn(40) + 1; }
          static #hidden() { burn(40); }
          static open() { Shape.#hidden(); }
        }
        const table = {}; table.inferred = function () { burn(40); };
        function* générer() { yield burn(40); }
        function crowded() { let ${locals.join(', ')}; burn(40); return () => [${locals.join(', ')}]; }
        function spin() {
          let x = 0;
          for (let i = 0; i < 1e8; i++) x = (x * 3 + i) | 0;
          return x;
        }
        new Shape().size; Shape.open(); table.inferred(); [...générer()]; crowded(); spin();
        [1].forEach(() => burn(40)); [1].forEach(() => burn(40));
        await null;
        burn(40);`,
    });
    const { recording } = await runExternal(['app.mjs'], { cwd });
    await calltime(['run', '-o', 'v8.calltime', 'app.mjs'], { cwd });
    const byV8 = readRecording(readFileSync(join(cwd, 'v8.calltime')), 'v8.calltime');
    const inApp = (from: Recording) => functionsIn(from, cwd).filter((id) => id.startsWith('app.mjs'));
    expect(inApp(recording)).toEqual(inApp(byV8));
    expect(inApp(recording)).toEqual(
      expect.arrayContaining(['app.mjs:10 générer', 'app.mjs:11 crowded', 'app.mjs:12 spin']),
    );

    const { lines, frames, functions } = recording;
    const ofSpin = [...lines.frame].flatMap((frame, row) =>
      functions[frames.func[frame]].name === 'spin' ? [{ line: frames.line[frame], weight: lines.weight[row] }] : [],
    );
    expect(ofSpin.sort((a, b) => b.weight - a.weight)[0].line).toBe(14);
  });

  test('sees workers, the pool, collections and children, and leaves the program as it is', async () => {
    const cwd = project({
      'app.js': `${BURN}
        const { Worker, isMainThread } = require('node:worker_threads');
        function inWorker() { burn(150); }
        function inChild() { burn(300); }
        function litter() { globalThis.kept = Array.from({ length: 3e5 }, (_, i) => ({ i })); for (let i = 0; i < 4; i++) gc(); }
        function deep(depth) { return depth === 0 ? burn(100) : deep(depth - 1) + 1; }
        if (!isMainThread) inWorker();
        else if (process.argv[2]) inChild();
        else {
          console.log(Object.keys(process.env).filter((name) => /^CALLTIME_(?!SAMPLES)|^NODE_OPTIONS$/.test(name)).length);
          new Worker('', { eval: true });
          new Worker(__filename, { name: 'helper' });
          require('node:crypto').pbkdf2('a', 'b', 4e5, 32, 'sha256', () => {});
          require('node:child_process').execSync(JSON.stringify(process.execPath) + ' app.js child; true');
          litter();
          deep(1500);
        }`,
    });
    const { stdout, recording } = await runExternal(['--', process.execPath, '--expose-gc', 'app.js'], { cwd });
    expect(stdout).toBe(process.env.NODE_OPTIONS ? '1\n' : '0\n');
    for (const pattern of [
      /^helper: .*;inWorker;burn$/,
      /^libuv pool: <thread pool> pbkdf2$/,
      /;litter;<GC>$/,
      /;inChild;burn$/,
      /;execSync;/,
    ]) {
      expect(stacksOf(recording)).toContainEqual(expect.stringMatching(pattern));
    }
    expect(stacksOf(recording, true)).toContainEqual(
      expect.stringMatching(/;<native> node::crypto::PBKDF2Traits::DeriveBits;|PKCS5_PBKDF2_HMAC|kdf_pbkdf2_derive/),
    );
    const depths = samplesOf(recording).map(
      ({ names }) => names[0] !== '<truncated>' && names.filter((name) => name === 'deep').length,
    );
    expect(depths).toContain(1501);
    const [parent, child] = recording.threads
      .filter(({ threadId }) => threadId === 0)
      .map(({ process }) => process)
      .sort((a, b) => a.command.length - b.command.length)
      .reverse();
    expect(child).toMatchObject({ parentPid: parent.pid, runtime: `node ${process.versions.node}` });
    expect(recording.threads.find(({ name }) => name === 'helper')?.threadId).toBe(2);

    await calltime(['report', 'out.calltime', '--split', 'thread', '-o', 'threads/{name}.csv'], { cwd });
    const files = readdirSync(join(cwd, 'threads')).map((name) => name.replace(/\d\d+/g, 'N'));
    expect(files).toEqual(expect.arrayContaining(['app-N-worker-2.csv', 'app-N-libuv_pool-N.csv']));
    // The empty worker may end before it is sampled or identified.
    expect(files.filter((name) => name.includes('worker')).length).toBeLessThanOrEqual(2);
  });

  test.skipIf(BEST_WAY?.way === 'ptrace')(
    "takes fewer samples of V8's threads, each of which weighs more",
    async () => {
      const cwd = project({
        'app.js': `
        const { readdirSync, readFileSync } = require('fs');
        const cpuMs = (tid) => parseFloat(readFileSync('/proc/self/task/' + tid + '/schedstat', 'latin1')) / 1e6;
        const others = readdirSync('/proc/self/task').filter((tid) => tid != process.pid);
        const usedMs = () => others.reduce((sum, tid) => sum + cpuMs(tid), 0);
        const kept = Array.from({ length: 3e5 }, (_, at) => ({ at }));
        while (usedMs() < 800 && kept.length) gc();
        console.log(usedMs());`,
      });
      const program = [process.execPath, '--expose-gc', 'app.js'];
      const { stdout, recording } = await runExternal(['--mode', 'cpu', '--', ...program], { cwd });
      const rows = samplesOf(recording).filter(({ thread }) => thread.name === 'V8 GC and compiler');
      const [seconds, count] = ['seconds', 'count'].map((key) => rows.reduce((sum, row) => sum + row[key], 0));

      expect(count).toBeLessThan(Number(stdout) / 3);
      expect((1000 * seconds) / Number(stdout)).toBeCloseTo(1, 0);
    },
  );

  test('finds no impossible stack among closures that are made and collected without pause', async () => {
    const { recording } = await runExternal(['--rate', '5khz', '--', process.execPath, ...closuresProgram(1500)]);
    const { count, impossible } = checkChains(recording);
    expect(impossible).toEqual([]);
    expect(count).toBeGreaterThan(50);
  });

  test('measures a long turn of the event loop, and does not take many short ones for one', async () => {
    const cwd = project({
      'app.js': `${BURN}
        let count = 0;
        function handle() { burn(count === 100 ? 400 : 1); }
        (function next() {
          setImmediate(() => {
            const startMs = Date.now();
            handle();
            console.log(startMs, Date.now());
            if (++count < 200) next();
          });
        })();`,
    });
    const { stdout, recording } = await runExternal(['app.js'], { cwd });
    const turns = stdout
      .trim()
      .split('\n')
      .map((line) => line.split(' ').map(Number));
    const { stalls } = findStalls(recording);
    const within = ([startMs, endMs]: number[]) =>
      stalls.filter((stall) => stall.startMs < endMs && stall.endMs > startMs);
    expect(within(turns[100])).toContainEqual(expect.objectContaining({ isInferred: false }));
    // On a busy machine any turn may be long, but no stall holds several whole ones.
    for (const { startMs, endMs } of stalls)
      expect(turns.filter(([from, to]) => from > startMs && to < endMs).length).toBeLessThan(4);
  });

  test('ends as the program does, also if it could not be started', async () => {
    const cwd = project({ 'app.js': 'process.exitCode = 7' });
    const run = (...words: string[]) => startBy(BEST_WAY, ['run', '--sampler', 'external', ...words], { cwd }).ended;
    expect((await run('app.js')).code).toBe(7);
    expect(await run('--', './app.js')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^calltime: .*app\.js.*\n$/),
    });
  });

  test("V8's sampler says how much of the CPU time it did not see", async () => {
    const cwd = project({
      'app.js': `const { user } = process.cpuUsage();
        (function next() {
          if (process.cpuUsage().user - user < 2e6) require('node:crypto').pbkdf2('a', 'b', 5e4, 32, 'sha256', next);
          else setTimeout(() => {}, 600);
        })();`,
    });
    const { stdout } = await calltime(['run', 'app.js'], { cwd });
    expect(stdout).toMatch(/at least [\d.]+ m?s of its [\d.]+ s of CPU time went to libuv's pool.*--sampler external/);
  });
});
