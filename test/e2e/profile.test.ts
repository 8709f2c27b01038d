import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run } from '../../src/api/run.js';
import { Stats } from '../../src/api/stats.js';
import { calltime, node, type Options, project, REGISTER, ROOT } from '../support/programs.js';

// Without probes, the code that enabled the profile may be sampled, and then has a row with no calls.
const PRELUDE = `const { Profile, Stats, run, runctx } = require(${JSON.stringify(ROOT)}); const lib = require('./lib.js');
const rows = (profile) => Object.fromEntries(profile.createStats().getStatsProfile().functions.filter((row) => row.ncalls > 0).map((row) => [row.name, row]));
const show = (value) => console.log(JSON.stringify(value));
`;

const LIB = `function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
class Lexer { next() { return 1; } }
async function load() { await null; await null; return 7; }
function* count() { yield 1; yield 2; }
function spin(ms) { for (const end = performance.now() + ms; performance.now() < end; ); }
const clock = { now: 0 };
function inner() { clock.now += 2; }
function outer() { clock.now += 1; inner(); inner(); }
module.exports = { fib, Lexer, load, count, spin, clock, outer };
`;

const MANUAL = { env: { CALLTIME_MODE: 'manual', NODE_OPTIONS: `--require ${JSON.stringify(REGISTER)}` } };

const program = (code: string) => project({ 'app.js': `${PRELUDE}(async () => {\n${code}\n})();`, 'lib.js': LIB });

async function printed(code: string, options: Options = {}) {
  const { stdout, stderr, code: exit } = await node(['app.js'], { cwd: program(code), ...options });
  expect({ stderr, exit }).toEqual({ stderr: '', exit: 0 });
  return stdout;
}

const shown = async (code: string, options?: Options) => JSON.parse(await printed(code, options));

describe('with no flag', () => {
  test('counts exactly, whatever V8 had already optimized, and says in one line what is missing', async () => {
    const text = await printed(`
      for (let i = 0; i < 30; i++) lib.fib(22);
      const profile = await new Profile().run(async () => {
        for (let i = 0; i < 20; i++) { lib.fib(20); new lib.Lexer().next(); await lib.load(); [...lib.count()]; }
      });
      profile.printStats('calls');`);
    expect(text).toMatch(/^ +437820 .* lib\.js:1\(fib\)$/m);
    for (const row of [':2(Lexer.next)', ':3(load)', ':4(count)']) {
      expect(text.split('\n').find((line) => line.endsWith(row))).toMatch(/^ +20 /);
    }
    expect(text.match(/Note: .*/g)).toEqual([expect.stringMatching(/callers.*CALLTIME_MODE=manual/)]);
    expect(text).not.toMatch(/node:|dist\//);
  });

  test('takes times from the sampler, in the row of the counts, and adds up its stretches', async () => {
    const { spin } = await shown(`
      const profile = new Profile();
      profile.runcall(lib.spin, 100); lib.spin(0); profile.runcall(lib.spin, 100);
      show(rows(profile));`);
    expect(spin).toMatchObject({ ncalls: 2, line: 5 });
    expect(spin.cumtime).toBeGreaterThan(0.05);
  });

  test('names the async functions whose resumes V8 counts: those that ran before, such as the one that enables it', async () => {
    const text = await printed(
      'await lib.load(); const profile = new Profile().enable(); await lib.load(); profile.printStats();',
    );
    const [, names] = /Note: V8 counted each resume .* as a call of (.*)/.exec(text) ?? [];
    expect(names.split(', ').sort()).toEqual(['app.js:4(<anonymous>)', 'lib.js:3(load)']);
  });

  test('works in a worker', async () => {
    const inWorker = `const { Profile } = require(${JSON.stringify(ROOT)});
      const profile = new Profile(); profile.runcall(require('./lib.js').fib, 10); profile.printStats();`;
    const text = await printed(
      `new (require('node:worker_threads').Worker)(${JSON.stringify(inWorker)}, { eval: true });`,
    );
    expect(text).toMatch(/^ +177 .*\(fib\)$/m);
  });

  test('never prints an empty table in silence', async () => {
    expect(await printed('new Profile().printStats();')).toContain('never enabled');
    expect(await printed('new Stats(new Profile()).printStats();')).toContain('never enabled');
    expect(await printed(`new Stats(new Profile().enable(), { stream: process.stdout }).printStats();`)).toContain(
      'Note:',
    );
  });
});

describe('beside a coverage tool', () => {
  const WORK = `lib.fib(10); run(() => lib.fib(10)); runctx('lib.fib(10)', { lib });
    new Profile({ mode: 'sample' }).runcall(lib.fib, 10); lib.fib(10);`;
  const fibIn = (scripts) =>
    scripts.find(({ url }) => url.endsWith('lib.js')).functions.find((f) => f.functionName === 'fib');

  test('leaves NODE_V8_COVERAGE whole, and says why it has only samples', async () => {
    const folder = project();
    expect(await printed(WORK, { env: { NODE_V8_COVERAGE: folder } })).toMatch(
      /Note: .*only samples, since .* a coverage tool/,
    );
    const { result } = JSON.parse(readFileSync(join(folder, readdirSync(folder)[0]), 'utf8'));
    expect(fibIn(result)).toMatchObject({ isBlockCoverage: true, ranges: { 0: { count: 5 * 177 } } });
  });

  test.for([true, false])("leaves an inspector session's counts whole (detailed: %s)", async (detailed) => {
    const text = await printed(`
      const session = new (require('node:inspector/promises').Session)();
      session.connect();
      await session.post('Profiler.enable');
      await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: ${detailed} });
      ${WORK}
      show((await session.post('Profiler.takePreciseCoverage')).result.filter(({ url }) => url.endsWith('lib.js')));`);
    expect(fibIn(JSON.parse(text.trim().split('\n').at(-1) as string)).ranges[0].count).toBe(5 * 177);
  });
});

describe('a code string', () => {
  test('gets the full tracer, and leaves its variables in locals', async () => {
    const { table, locals } = await shown(`
      const locals = { n: 5 };
      const code = 'function f(n) { return n ? f(n - 1) + k : JSON.parse("0"); }\\nvar a = 1, result = f(n); let hidden = 1;';
      const profile = new Profile().runctx(code, { k: 2, n: 99 }, locals);
      show({ table: rows(profile), locals });`);
    expect(table).toMatchObject({
      '<module>': { ncalls: 1, file: '<string>' },
      f: { ncalls: 6, pcalls: 1, file: '<string>', line: 1 },
      '<built-in method JSON.parse>': { ncalls: 1 },
    });
    expect(locals).toEqual({ n: 5, a: 1, result: 10 });
  });

  test('counts the functions that it is given, too', async () => {
    const table = await shown(`
      const code = 'class A { m(n) { return n ? this.m(n - 1) : fib(10); } }; new A().m(2)';
      show(rows(new Profile().runctx(code, { fib: lib.fib })));`);
    expect(table).toMatchObject({ fib: { ncalls: 177 }, 'A.m': { ncalls: 3, pcalls: 1 }, '<module>': { ncalls: 1 } });
  });

  test.for([
    ['a number', '() => scope.now', 1],
    ['a bigint', '() => 10n ** 20n + BigInt(scope.now)', 0.001],
    ['an array', '() => [scope.now / 2, scope.now / 2]', 1],
  ] as const)('has exact times from a timer that returns %s', async ([, timer, timeunit]) => {
    const table = await shown(`
      const scope = { now: 0 };
      const profile = new Profile({ timer: ${timer}, timeunit: ${timeunit} });
      show(rows(profile.runctx('function b() { now += 2; } function a() { now += 4; b(); b(); } a()', scope)));`);
    expect(table).toMatchObject({
      a: { tottime: 4 * timeunit, cumtime: 8 * timeunit },
      b: { percallTottime: 2 * timeunit },
    });
  });

  test('run gives its value, and dumps or prints also after a throw', async () => {
    const cwd = program(`
      show(run('require("./lib.js").fib(6)', { file: 'a.pstats' }));
      try { run('function bad() { throw new Error("no"); } bad()', { sort: 'name' }); } catch (error) { show(error.message); }
      try { run('1 +'); } catch (error) { show(error.name); }`);
    const { stdout } = await node(['app.js'], { cwd });
    expect(stdout).toMatch(/^8\n.*Ordered by: function name.*<string>:1\(bad\)\n"no"\n"SyntaxError"\n$/s);
    expect(new Stats(join(cwd, 'a.pstats')).getStatsProfile().functions).toContainEqual(
      expect.objectContaining({ name: 'fib', ncalls: 25 }),
    );
  });
});

test.for([
  [{ sort: 'c' }, "ambiguous sort key 'c'"],
  [{ limit: 'ten' }, 'limit must be a number of rows'],
  [{ stream: 'out.txt' }, 'stream must have a write method'],
  [{ file: 'out.html' }, 'out.html would be a report'],
  [{ file: 1 }, 'a file is a path'],
  [{ subcall: false }, 'no option subcall'],
  [null, 'run takes an object of options'],
] as const)('run refuses %j before it runs anything', ([options, message]) => {
  expect(() => run(() => expect.unreachable(), options as never)).toThrow(message);
});

describe('in manual mode', () => {
  test('has callers and exact times, unless subcalls is off', async () => {
    const text = await printed(
      `for (const subcalls of [true, false]) {
        new Profile({ timer: () => lib.clock.now, subcalls }).run(lib.outer).createStats().stripDirs().printCallers('inner');
      }`,
      MANUAL,
    );
    expect(text.match(/^lib\.js:7\(inner\).*/gm)).toEqual([
      'lib.js:7(inner)  <-       2    4.000    4.000  lib.js:8(outer)',
      'lib.js:7(inner)  <- ',
    ]);
  });

  test('a calibrated bias takes out the cost of the timer, and makes no time negative', async () => {
    const { bias, plain, unbiased, overdone } = await shown(
      `const timer = () => (lib.clock.now += 0.25);
      const measure = (bias) => { const profile = new Profile({ timer, bias }); profile.runcall(lib.outer); return rows(profile); };
      const bias = new Profile({ timer }).calibrate(100);
      show({ bias, plain: measure(0), unbiased: measure(bias), overdone: measure(100) });`,
      MANUAL,
    );
    expect(bias).toBeCloseTo(0.5);
    expect(plain.inner.tottime).toBe(4.5);
    expect([unbiased.inner.tottime, unbiased.outer.tottime]).toEqual([expect.closeTo(4), expect.closeTo(1)]);
    expect([overdone.inner.tottime, overdone.outer.cumtime]).toEqual([0, 0]);
  });

  test('runcall awaits a promise, returns the result, and stops on a throw or a rejection', async () => {
    const { results, table } = await shown(
      `const profile = new Profile();
      const results = [await profile.runcall(async () => (await lib.load()) + lib.fib(1)), profile.runcall(lib.fib, 1)];
      try { profile.runcall(() => { throw 'thrown'; }); } catch (error) { results.push(error); }
      lib.fib(1);
      await profile.runcall(() => Promise.reject('rejected')).catch((error) => results.push(error));
      lib.fib(1);
      show({ results, table: rows(profile) });`,
      MANUAL,
    );
    expect(results).toEqual([8, 1, 'thrown', 'rejected']);
    expect(table).toMatchObject({ load: { ncalls: 1 }, fib: { ncalls: 2 } });
  });

  test('enabling twice is once, runs may overlap, and a second profile is refused', async () => {
    const { error, calls } = await shown(
      `const profile = new Profile().enable().enable();
      profile.runcall(lib.fib, 1);
      lib.fib(1);
      let error;
      try { new Profile().enable(); } catch ({ message }) { error = message; }
      profile.disable().disable();
      lib.fib(1);
      await Promise.all([profile.runcall(async () => {}), profile.runcall(() => lib.load().then(() => lib.fib(1)))]);
      show({ error, calls: rows(profile).fib.ncalls });`,
      MANUAL,
    );
    expect({ error, calls }).toEqual({ error: expect.stringContaining('another Profile is enabled'), calls: 3 });
  });

  test('async: true adds a waittime column', async () => {
    const code = `await run(async function wait() { await new Promise((done) => setTimeout(done, 30)); }, { async: true });`;
    expect(await printed(code, MANUAL)).toMatch(/waittime.*\d\.\d*[1-9]\d* app\.js:\d+\(wait\)/s);
  });
});

test('using measures to the end of the block', async () => {
  const cwd = project({
    'lib.js': LIB,
    'app.cts': `${PRELUDE}let kept; { using profile = new Profile(); kept = profile; lib.fib(3); } lib.fib(3); show(rows(kept));`,
  });
  const { stdout } = await node([join(ROOT, 'node_modules/tsx/dist/cli.mjs'), 'app.cts'], { cwd });
  expect(JSON.parse(stdout).fib.ncalls).toBe(5);
});

test('mode: sample counts samples, never calls', async () => {
  const text = await printed(`
    const profile = new Profile({ mode: 'sample' });
    profile.runcall(lib.spin, 100);
    profile.printStats().createStats().printStats();`);
  expect(text).toMatch(/samples .*lib\.js:5\(spin\).*nsamples .*lib\.js:5\(spin\)/s);
  expect(text).not.toMatch(/calls/);
});

test.for(['run', 'trace'])('inside calltime %s, both profiles are right', async (command) => {
  const cwd = program(
    'lib.fib(5); const profile = new Profile(); profile.runcall(lib.fib, 10); lib.spin(100); show(rows(profile));',
  );
  const { stdout, code } = await calltime([command, '-o', 'outer.json', 'app.js'], { cwd });
  expect([code, JSON.parse(stdout).fib.ncalls]).toEqual([0, 177]);
  const { functions } = JSON.parse(readFileSync(join(cwd, 'outer.json'), 'utf8'));
  expect(functions).toContainEqual(
    expect.objectContaining(command === 'run' ? { name: 'spin' } : { name: 'fib', ncalls: 192 }),
  );
});

test('importing starts nothing and loads little, with import and with require', async () => {
  const cwd = project({
    'app.mjs': `import { createRequire } from 'node:module';
      import { Profile, SortKey, Stats, run, runctx } from ${JSON.stringify(join(ROOT, 'dist/index.js'))};
      const loaded = Object.keys(createRequire(import.meta.url).cache);
      console.log(JSON.stringify({ types: [Profile, Stats, run, runctx, SortKey.TIME].map((value) => typeof value), loaded }));`,
  });
  const { types, loaded } = JSON.parse((await node(['app.mjs'], { cwd })).stdout);
  expect(types).toEqual(['function', 'function', 'function', 'function', 'string']);
  expect(
    loaded.filter((file) => /node_modules|[\\/](trace|coverage|report|cli)[\\/]/.test(file.slice(ROOT.length))),
  ).toEqual([]);
});
