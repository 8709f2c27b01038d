import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Recording } from '../../src/model/recording.js';
import { alwaysOn, namesIn, WORK } from '../support/always-on.js';
import { profiled, withPackage } from '../support/loading.js';
import { newestNode } from '../support/nodes.js';
import { CLI, node, project, REGISTER, ROOT, start } from '../support/programs.js';

const newest = newestNode();
const C8 = join(ROOT, 'node_modules/c8/bin/c8.js');
const OFTEN = { CALLTIME_FLUSH_MS: '10' };
/** Ends a program that hangs or stalls. */
const HANG_LIMIT = { timeout: 25_000, killSignal: 'SIGKILL' } as const;
const ended = (stdout: string) => ({ stdout, stderr: '', code: 0, signal: null });

/** Source text. `needsMore()` holds for a second, and then until the journals have been seen to grow six times. */
const FLUSHES = `
const fs = process.getBuiltinModule('fs');
const journals = JSON.parse(process.env.CALLTIME_LAUNCH ?? '{}').directory ?? process.env.CALLTIME_DIR;
const sizes = new Set();
const earliestMs = Date.now() + 1000;
function needsMore() {
  if (fs.existsSync(journals)) sizes.add(fs.readdirSync(journals).map((name) => fs.statSync(journals + '/' + name).size).join());
  return sizes.size <= 6 || Date.now() < earliestMs;
}`;

/** What calltime said on stderr, apart from the report's notes and where it went. */
function warningsOf({ notices, recording }: { notices: string[]; recording: Recording }) {
  const said = notices.map((line) => line.replace('calltime: ', ''));
  return said.filter((line) => !line.startsWith('wrote ') && !recording.notes.includes(line));
}

describe('a global replace that is under way at each flush', () => {
  const MASK = "exports.mask = function mask(text) { return text.replace(/(\\w+)@(\\w+)\\.org/g, '***@$2.org'); };";
  /** It keeps loading copies of the module, so that each flush has a new script to name. */
  const appOf = (name: string) => `${FLUSHES}
    const logOf = (nameOf) => Array.from({ length: 2000 }, (_, i) => 'order ' + i + ' went to ' + nameOf(i) + '@shop.org in time').join('\\n');
    const log = logOf((i) => 'buyer' + i);
    const masked = logOf(() => '***');
    let wrong = 0;
    for (let round = 0; needsMore(); round++) {
      const copy = __dirname + '/' + round + '-${name}';
      fs.copyFileSync(__dirname + '/${name}', copy);
      const { mask } = require(copy);
      for (let i = 0; i < 150; i++) if (mask(log) !== masked) wrong++;
    }
    console.log('wrong:', wrong);`;
  const DEPENDENCY = { 'node_modules/mask/index.js': appOf('mask.js'), 'node_modules/mask/mask.js': MASK };
  const ARGS = ['--enable-source-maps', 'node_modules/mask/index.js'];

  test.each(['run', 'trace'] as const)('is right in a dependency, with source maps on, under %s', async (command) => {
    const result = await profiled(command, project(DEPENDENCY), ['--', process.execPath, ...ARGS], { env: OFTEN });
    expect(result).toMatchObject(ended('wrong: 0\n'));
  });

  test.each(['sample', 'trace'])('is right there under the preload in %s mode', async (mode) => {
    expect(await alwaysOn(mode, DEPENDENCY, ARGS, { env: OFTEN }).ended).toEqual(ended('wrong: 0\n'));
  });

  test('is right in a TypeScript file under trace', async () => {
    const cwd = project({ 'app.ts': appOf('mask.ts'), 'mask.ts': MASK.replace('(text)', '(text: string): string') });
    const result = await profiled('trace', cwd, ['app.ts'], { env: OFTEN });
    expect(result).toMatchObject(ended('wrong: 0\n'));
    expect(namesIn(result.recording)).toContain('mask');
  });
});

test.each(['sample', 'trace'])('a timeout always ends a module that loops for ever, in %s mode', async (mode) => {
  const app = `${FLUSHES}
    const codes = new Set();
    while (needsMore()) {
      const looping = new (process.getBuiltinModule('vm').SourceTextModule)('for (;;);');
      await looping.link(() => {});
      await looping.evaluate({ timeout: 3 }).catch((error) => codes.add(error.code));
    }
    console.log(...codes);`;
  const args = ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning', 'app.mjs'];
  const running = alwaysOn(mode, { 'app.mjs': app }, args, { env: OFTEN, ...HANG_LIMIT });
  expect(await running.ended).toEqual(ended('ERR_SCRIPT_EXECUTION_TIMEOUT\n'));
});

describe.each(['run', 'trace'] as const)('under %s', (command) => {
  test('node --test, whose runner has no inspector, passes without a warning', async () => {
    const cwd = project({ 'a.test.js': `${WORK} require('node:test')('spins', function work() { spin(300); });` });
    const args = ['--', process.execPath, '--test', '--test-reporter=tap', 'a.test.js'];
    const result = await profiled(command, cwd, args, { env: OFTEN });
    expect(result).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('# pass 1\n# fail 0') });
    expect(warningsOf(result)).toEqual([]);
    expect(namesIn(result.recording)).toContain('work');
  });

  test('a child is profiled, and keeps its own preload, when NODE_OPTIONS is rebuilt for it', async () => {
    const cwd = project({
      'theirs.js': 'globalThis.hasTheirs = true;',
      'child.js': `${WORK} (function inChild() { spin(); })(); say('theirs: ' + globalThis.hasTheirs);`,
      // As Next.js 15 does: one entry for each name, with all of that name's values in one string.
      'app.js': `
        const valuesByName = {};
        for (const [, name, value] of process.env.NODE_OPTIONS.matchAll(/(--[\\w-]+|-r)(?:[= ]([^-\\s]\\S*))?/g)) {
          (valuesByName[name] ??= []).push(value ?? '');
        }
        const entryOf = ([name, values]) => (values[0] ? name + '="' + values.join(' ') + '"' : name);
        const env = { ...process.env, NODE_OPTIONS: Object.entries(valuesByName).map(entryOf).join(' ') };
        process.exitCode = require('child_process').spawnSync(process.execPath, ['child.js'], { env, stdio: 'inherit' }).status;`,
    });
    const env = { NODE_OPTIONS: '--require ./theirs.js' };
    expect(await node(['app.js'], { cwd, env })).toEqual(ended('theirs: true\n'));
    const result = await profiled(command, cwd, ['app.js'], { env });
    expect(result).toMatchObject(ended('theirs: true\n'));
    expect(namesIn(result.recording)).toContain('inChild');
  });
});

describe('c8', () => {
  const FILES = {
    'app.js': `function called(n) {
        for (const endMs = Date.now() + 300; Date.now() < endMs; );
        return n > 0 ? n : -n;
      }
      function neverCalled(n) {
        if (n) return 'some';
        return 'none';
      }
      module.exports = [called(1), neverCalled];`,
  };
  const GATE = [C8, '--reporter=json-summary', '--check-coverage', '--lines=90', process.execPath];
  const coverageIn = (cwd: string, file = 'app.js') =>
    JSON.parse(readFileSync(join(cwd, 'coverage/coverage-summary.json'), 'utf8'))[join(cwd, file)];

  async function plainRun() {
    const cwd = project(FILES);
    const ending = await node([...GATE, 'app.js'], { cwd });
    expect(ending).toMatchObject({ code: 1, stderr: expect.stringContaining('does not meet global threshold') });
    expect(coverageIn(cwd).functions).toMatchObject({ total: 2, covered: 1 });
    return { ending, coverage: coverageIn(cwd) };
  }

  async function expectTrueCoverage(command: 'run' | 'trace') {
    const cwd = project(FILES);
    const [plain, result] = await Promise.all([
      plainRun(),
      profiled(command, cwd, ['--', process.execPath, ...GATE, 'app.js'], { env: OFTEN }),
    ]);
    expect(coverageIn(cwd)).toEqual(plain.coverage);
    expect(result).toMatchObject(plain.ending);
    return result.recording;
  }

  test('under run reports true coverage, and its gate fails', async () => {
    expect(namesIn(await expectTrueCoverage('run'))).toContain('called');
  });

  test('under trace does too, and the report says what that left out', async () => {
    expect((await expectTrueCoverage('trace')).notes).toContainEqual(expect.stringMatching(/coverage/));
  });

  test('under trace does too for an ES module that passes a loader of the program', async () => {
    const files = {
      'app.mjs': 'function called() {\n  return 1;\n}\nfunction neverCalled() {\n  return 2;\n}\ncalled();\n',
      'setup.mjs': "import { register } from 'node:module'; register('data:text/javascript,');",
    };
    const [alone, traced] = [project(files), project(files)];
    const args = [...GATE, '--no-deprecation', '--import', './setup.mjs', 'app.mjs'];
    await Promise.all([node(args, { cwd: alone }), profiled('trace', traced, ['--', process.execPath, ...args])]);
    expect(coverageIn(alone, 'app.mjs').functions).toMatchObject({ total: 2, covered: 1 });
    expect(coverageIn(traced, 'app.mjs')).toEqual(coverageIn(alone, 'app.mjs'));
  });

  test('around trace does too', async () => {
    const cwd = project(FILES);
    const [plain, result] = await Promise.all([plainRun(), node([...GATE, CLI, 'trace', 'app.js'], { cwd })]);
    expect(coverageIn(cwd)).toEqual(plain.coverage);
    expect(result.code).toBe(1);
  });
});

test.each(['run', 'trace'] as const)(
  "a test runner's own coverage session counts as it would alone under %s",
  async (command) => {
    const cwd = project({
      'lib.js': 'exports.pick = function pick(n) { if (n) { return 1; } return 2; };',
      'app.js': `${WORK}
      const session = new (require('inspector').Session)();
      session.connect();
      session.post('Profiler.enable');
      session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
      const manager = new (require(${JSON.stringify(ROOT)}).ProfilerManager)({ logger() {} });
      const { pick } = require('./lib.js');
      pick(1); manager.run(spin); manager.stop(); pick(1); spin(100);
      session.post('Profiler.takePreciseCoverage', (_, { result }) =>
        say(JSON.stringify(result.find(({ url }) => url.endsWith('/lib.js')).functions)));`,
    });
    const plain = await node(['app.js'], { cwd });
    expect(JSON.parse(plain.stdout)[1].ranges.map(({ count }) => count)).toEqual([2, 0]);
    expect(await profiled(command, cwd, ['app.js'], { env: OFTEN })).toMatchObject(plain);
  },
);

test.each([
  ['NODE_V8_COVERAGE', ['env', 'NODE_V8_COVERAGE=coverage', process.execPath]],
  ['--cpu-prof', [process.execPath, '--cpu-prof']],
])("Node's own %s prints nothing under run", async (_, command) => {
  const cwd = project({ 'app.js': `${WORK} (function work() { spin(400); })();` });
  const result = await profiled('run', cwd, ['--', ...command, 'app.js'], { env: OFTEN });
  expect({ ...result, stderr: result.stderr.slice(0, 200) }).toMatchObject(ended(''));
  expect(warningsOf(result)).toEqual([]);
  expect(namesIn(result.recording)).toContain('work');
});

describe.skipIf(process.platform === 'win32').each(['sample', 'trace'])('signals in %s mode:', (mode) => {
  /** `finish` lets the event loop deliver every signal so far: they share a pipe, in which SIGWINCH comes last. */
  const SIGNALS = `${WORK}
    let heard = 0;
    const hear = () => heard++;
    function finish() {
      spin(100);
      const alive = setInterval(() => {}, 1000);
      process.once('SIGWINCH', () => { clearInterval(alive); setImmediate(() => say('heard ' + heard)); });
      require('child_process').execSync('kill -WINCH ' + process.pid);
    }
    spin();`;
  const KILLED = { stdout: '', stderr: '', code: null, signal: 'SIGPROF' };

  test.each([
    [
      'a program that tidies up on any fatal signal, and then dies of it, lives',
      "for (const name of ['SIGTERM', 'SIGPROF']) process.once(name, () => process.kill(process.pid, name));",
      ended('heard 0\n'),
    ],
    [
      'signal-exit 2 sees a normal exit',
      "require('signal-exit')((code, signal) => say(code + ' ' + signal));",
      ended('heard 0\n0 null\n'),
    ],
    ['a SIGPROF listener hears nothing', "process.on('SIGPROF', hear);", ended('heard 0\n')],
    [
      'a SIGPROF listener hears nothing of a worker',
      `process.prependListener('SIGPROF', hear);
      const isDone = new Int32Array(new SharedArrayBuffer(4));
      const job = spin + "; spin(100); const isDone = require('worker_threads').workerData; Atomics.store(isDone, 0, 1); Atomics.notify(isDone, 0);";
      new (require('worker_threads').Worker)(job, { eval: true, workerData: isDone });
      Atomics.wait(isDone, 0, 0);`,
      ended('heard 0\n'),
    ],
    [
      'a SIGPROF listener can be removed',
      "process.on('SIGPROF', hear); spin(); process.off('SIGPROF', hear);",
      ended('heard 0\n'),
    ],
    [
      'all SIGPROF listeners can be removed',
      "process.on('SIGPROF', hear); spin(); process.removeAllListeners('SIGPROF');",
      ended('heard 0\n'),
    ],
    [
      'a SIGPROF listener hears the one signal that the program sends itself',
      "process.on('SIGPROF', hear); process.kill(process.pid, 'SIGPROF');",
      ended('heard 1\n'),
    ],
    ['without a listener, the program dies of its own SIGPROF', "process.kill(process.pid, 'SIGPROF');", KILLED],
    [
      'so it does once its listener is removed',
      "process.on('SIGPROF', hear).off('SIGPROF', hear); spin(); say('alive'); process.kill(process.pid, 'SIGPROF');",
      { ...KILLED, stdout: 'alive\n' },
    ],
  ])('%s', async (_, source, expected) => {
    const cwd = withPackage(project({ 'app.js': `${SIGNALS} ${source} finish();` }), 'signal-exit');
    const [plain, result] = await Promise.all([
      node(['app.js'], { cwd }),
      alwaysOn(mode, {}, ['app.js'], { cwd, env: OFTEN, ...HANG_LIMIT }).ended,
    ]);
    expect(plain).toEqual(expected);
    expect(result).toEqual(expected);
  });

  test('every listener of the process can be removed at once', async () => {
    const source = `${WORK} process.on('SIGPROF', () => say('heard')); spin(); process.removeAllListeners(); spin(100); say('alive');`;
    const app = alwaysOn(mode, { 'app.js': source }, ['app.js'], { env: OFTEN });
    expect(await node(['app.js'], { cwd: app.cwd })).toEqual(ended('alive\n'));
    expect(await app.ended).toEqual(ended('alive\n'));
  });

  test('profiling goes on after a harmless signal that the program sends itself', async () => {
    const source = `${WORK} (function before() { spin(50); })(); process.kill(process.pid, 'SIGWINCH'); (function after() { forever(); })();`;
    const app = alwaysOn(mode, { 'app.js': source }, ['app.js'], { env: OFTEN });
    await app.shows('after');
    app.child.kill('SIGKILL');
    expect(await app.ended).toEqual({ stdout: '', stderr: '', code: null, signal: 'SIGKILL' });
    expect(namesIn(app.read())).toContain('before');
  });

  test.skipIf(!newest)('the image that process.execve starts gets none, and the work before it is kept', async () => {
    const cwd = project({
      'app.js': `${WORK} (function before() { spin(50); })(); process.execve('/bin/sh', ['sh', '-c', 'echo replaced'], {});`,
    });
    const args = ['--disable-warning=ExperimentalWarning', 'app.js'];
    expect(await start(newest, args, { cwd }).ended).toEqual(ended('replaced\n'));
    const command = mode === 'sample' ? 'run' : 'trace';
    const rate = mode === 'sample' ? ['--rate', '10khz'] : [];
    const result = await profiled(command, cwd, [...rate, '--', newest, ...args]);
    expect(result).toMatchObject(ended('replaced\n'));
    expect(namesIn(result.recording)).toContain('before');
  });
});

describe.skipIf(process.platform !== 'linux').each(['sample', 'trace'])('limits in %s mode:', (mode) => {
  const APP = `${WORK} spin(200); say(require('fs').readFileSync('answer.txt'));`;

  /** Runs `app.js` under `ulimit LIMIT`, alone and then with the preload. */
  async function expectToRunAsAlone(limit: string, user = {}) {
    const cwd = project({ 'app.js': APP, 'answer.txt': '42' });
    chmodSync(cwd, 0o777);
    const env = { CALLTIME_MODE: mode, XDG_CACHE_HOME: cwd, ...OFTEN };
    const limited = (...args: string[]) =>
      underLimit(limit, [...args, 'app.js'], { cwd, env, ...user, ...HANG_LIMIT }).ended;
    expect(await limited()).toEqual(ended('42\n'));
    const atMostOneWarning = expect.stringMatching(/^(calltime: .*\n)?$/);
    expect(await limited('--require', REGISTER)).toEqual({ ...ended('42\n'), stderr: atMostOneWarning });
  }

  const underLimit = (limit: string, args: string[], options: object) =>
    start('bash', ['--norc', '-c', `ulimit ${limit} && exec "$@"`, 'bash', process.execPath, ...args], options);

  test('the program runs with little address space', () => expectToRunAsAlone('-v 1200000'));

  test('the program runs with few descriptors, and keeps all of them', async () => {
    // The C library opens files under /sys and /proc for a moment, on any thread.
    const listOpen = `const fs = require('fs');
      const targetOf = (fd) => { try { return fs.readlinkSync('/proc/self/fd/' + fd); } catch { return '/proc'; } };
      fs.writeSync(1, fs.readdirSync('/proc/self/fd').filter((fd) => !/^.(sys|proc)/.test(targetOf(fd))).join());`;
    const options = { cwd: project({ 'app.js': listOpen }), env: { CALLTIME_MODE: mode }, ...HANG_LIMIT };
    const { stdout } = await node(['app.js'], options);
    const limit = `-n ${stdout.split(',').length + 4}`;
    const limited = await underLimit(limit, ['--require', REGISTER, 'app.js'], options).ended;
    expect(limited).toMatchObject({ code: 0, stderr: expect.stringMatching(/^calltime: .*\(ulimit -n\).*\n$/) });
    expect(limited.stdout.split(',')).toHaveLength(stdout.split(',').length);
  });

  // The limit counts all threads of a user, and does not bind root. So this needs a user who runs nothing else.
  test.skipIf(process.getuid?.() !== 0).each([0, 1])('the program runs with room for %i more threads', async (room) => {
    const id = 2_000_000 + process.pid;
    const user = { uid: id, gid: id };
    const threads = Number((await node(['-p', "fs.readdirSync('/proc/self/task').length"])).stdout);
    const worker = await underLimit(`-u ${threads}`, ['-e', "new worker_threads.Worker('', { eval: true })"], user)
      .ended;
    expect(worker.stderr).toContain('EAGAIN');
    await expectToRunAsAlone(`-u ${threads + room}`, user);
  });
});
