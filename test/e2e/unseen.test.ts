// The program does not see calltime's code, and calltime does not depend on what the program can replace.
import { describe, expect, test } from 'vitest';
import { alwaysOn, namesIn, WORK } from '../support/always-on.js';
import { node, project, ROOT } from '../support/programs.js';

describe.each(['sample', 'trace'])('in %s mode', (mode) => {
  /**
   * Runs a program alone and under the preload, and expects the same of both, and a row for `spin`. The cache is empty,
   * so that calltime loads its parser and writes entries while the program runs.
   */
  async function likePlain(files: Record<string, string>, flags: string[] = []) {
    const cwd = project(files);
    const args = [...flags, 'app.js'];
    const plain = await node(args, { cwd });
    const profiled = alwaysOn(mode, {}, args, { cwd, env: { XDG_CACHE_HOME: project() } });
    expect(await profiled.ended).toEqual(plain);
    expect(plain).toMatchObject({ code: 0, stderr: '' });
    expect(namesIn(profiled.read())).toContain('spin');
    return plain.stdout;
  }

  /** Runs `then` once a flush has taken `spin` to disk, or at once where there is no profiler. */
  const AFTER_FLUSH = `${WORK}
    const { readdirSync, statSync } = require('node:fs'), folder = process.env.CALLTIME_DIR;
    const bytes = () => readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + statSync(folder + '/' + name).size, 0);
    function spinThroughFlush() { spin(); if (folder) for (const before = bytes(); bytes() === before; ) spin(); }`;

  test('require.cache holds only the files of the program, in a worker too', async () => {
    const stdout = await likePlain({
      'app.js': `${WORK} spin();
        const { Worker, isMainThread } = require('node:worker_threads');
        if (isMainThread) new Worker(__filename, { execArgv: [], env: {} });
        process.on('exit', () => say(Object.keys(require.cache).map((file) => file.slice(__dirname.length + 1))));`,
    });
    expect(stdout).toBe('app.js\napp.js\n');
  });

  test('process has the keys that it has alone', async () => {
    const files = { 'app.js': 'console.log(Object.keys(process).join())' };
    const [plain, profiled] = await Promise.all([
      node(['app.js'], { cwd: project(files) }),
      alwaysOn(mode, files).ended,
    ]);
    expect(profiled).toEqual(plain);
  });

  test('module hooks and patches of the CommonJS loader hear only of the modules of the program', async () => {
    const stdout = await likePlain(
      {
        'hooks.js': `const Module = require('node:module'), { writeSync } = require('node:fs');
        const telling = (next) => function (name, ...rest) { writeSync(1, name + '\\n'); return next.call(this, name, ...rest) };
        Module._load = telling(Module._load);
        Module._resolveFilename = telling(Module._resolveFilename);
        const hook = (name, context, next) => telling(next)(name, context);
        Module.registerHooks?.({ resolve: hook, load: hook });`,
        'app.js': `require('./hooks.js'); ${AFTER_FLUSH} require('./mapped.js'); spinThroughFlush();`,
        'mapped.js': `exports.f = () => {};\n//# sourceMappingURL=mapped.js.map`,
        'mapped.js.map': JSON.stringify({ version: 3, sources: ['mapped.ts'], names: [], mappings: 'AAAA' }),
      },
      ['--enable-source-maps'],
    );
    expect(stdout).toContain('./mapped.js');
  });

  test('async hooks hear only of the work of the program', async () => {
    const stdout = await likePlain({
      'app.js': `${AFTER_FLUSH}
        require('node:async_hooks').createHook({ init: (_, type) => say(type) }).enable();
        require('./lib.js');
        setImmediate(() => { spinThroughFlush(); setImmediate(() => {}) });`,
      'lib.js': 'exports.f = () => {};',
    });
    expect(stdout).toBe('Immediate\nImmediate\n');
  });

  test.each([
    ['deletes the array iterator', 'delete Array.prototype[Symbol.iterator]; delete [].values().__proto__.next;'],
    [
      'replaces the methods of the built-in classes',
      `const { getOwnPropertyNames: namesOf, getOwnPropertyDescriptor: describe } = Object;
      const owners = [Array, Map, Set, WeakMap, WeakSet, String, RegExp, Object, Number].flatMap((type) => [type, type.prototype]);
      const neededByNode = ['constructor', 'toString', 'includes', 'push', 'pop'];
      const methods = [...owners, JSON, Math, Reflect, Atomics].flatMap((owner) =>
        namesOf(owner).filter((name) => !neededByNode.includes(name) && typeof describe(owner, name).value === 'function').map((name) => ({ owner, name })));
      for (const { owner, name } of methods) owner[name] = () => { say('called ' + name) };`,
    ],
    [
      'deletes globals',
      `for (const name of ['Map', 'Set', 'Symbol', 'JSON', 'Reflect', 'Proxy', 'Error', 'Atomics', 'Int32Array', 'Buffer', 'URL',
        'TextDecoder', 'process', 'performance', 'setTimeout', 'queueMicrotask', 'structuredClone', 'globalThis']) delete global[name];`,
    ],
  ])('a program that %s runs on, and is recorded', async (_, harm) => {
    const stdout = await likePlain({
      'app.js': `const { writeSync } = require('node:fs'), vm = require('node:vm'), say = (text) => writeSync(1, text + '\\n');
        ${harm}
        require('./late.js');
        say(vm.runInThisContext('1 + 1') + ' ' + (() => 3).toString());`,
      'late.js': `${WORK} spin(); async function* pages() { yield await 1 } (async () => { for await (const page of pages()); })();`,
    });
    expect(stdout).toBe('2 () => 3\n');
  });

  test("mocks of Node's functions get no calls of ours", async () => {
    const stdout = await likePlain({
      'app.js': `${WORK}
        const fs = require('node:fs'), { writeSync } = fs;
        for (const owner of [fs, require('node:crypto'), require('node:zlib'), require('node:os')]) {
          for (const name of Object.keys(owner).filter((key) => /Sync$|^(createHash|hash|crc32|homedir)$/.test(key))) {
            const real = owner[name];
            owner[name] = (...args) => { writeSync(1, name + '\\n'); return real(...args) };
          }
        }
        require('./lib.js');
        spin();`,
      'lib.js': 'exports.f = () => {};',
    });
    expect(stdout).toContain('readFileSync');
  });

  test("the last match is the program's own, after a flush and after a call of a patched function", async () => {
    const stdout = await likePlain({
      'app.js': `${AFTER_FLUSH}
        /(b+)/.test('abbc');
        spinThroughFlush();
        String(spin);
        require('node:vm').runInThisContext('() => {}');
        say(RegExp.$1 + RegExp.leftContext);`,
    });
    expect(stdout).toBe('bba\n');
  });

  test("the functions, call sites and errors that the program can reach are of the program's realm", async () => {
    const stdout = await likePlain({
      'app.js': `${WORK} spin();
        const Module = require('node:module'), vm = require('node:vm'), { ChildProcess } = require('node:child_process');
        const threads = require('node:worker_threads');
        const owners = [Module, Module.prototype, vm, vm.Script.prototype, Function.prototype, Error, process, JSON,
          require('node:fs'), require('node:child_process'), ChildProcess.prototype, threads, threads.Worker.prototype];
        const reached = owners.flatMap((owner) => Object.entries(Object.getOwnPropertyDescriptors(owner)))
          .flatMap(([name, { value, get, set }]) => [value, get, set].map((fn) => [name, fn]));
        for (const event of process.eventNames()) for (const fn of process.rawListeners(event)) reached.push([event, fn]);
        Error.prepareStackTrace = (_, sites) => sites;
        const sites = (() => new Error().stack)();
        reached.push(['getColumnNumber', sites[0].getColumnNumber]);
        say(reached.filter(([, fn]) => typeof fn === 'function' && !(fn instanceof Function)).map(([name]) => name));
        const caught = (fn) => { try { fn() } catch (error) { return error instanceof TypeError } };
        say([sites instanceof Array, sites[0] instanceof Object, caught(() => spin.toString.call({})), caught(() => new vm.Script('', 1)),
          caught(() => new threads.Worker(1)), caught(() => Module.prototype._compile.call(undefined, '', 'a.js'))]);`,
    });
    expect(stdout).toBe('\ntrue,true,true,true,true,true\n');
  });

  test("stack traces have none of our frames, and the program's formatter gets none of our errors", async () => {
    const stdout = await likePlain(
      {
        'app.js': `${AFTER_FLUSH}
        Error.prepareStackTrace = (error, sites) => { say(error.message); return sites.map((site) => site.getFileName()).join() };
        const show = (fn) => { try { fn() } catch (error) { say(error.stack) } };
        show(() => require('./throws.js'));
        show(() => require('node:vm').runInThisContext('throw new Error("in vm")'));
        show(() => require('node:child_process').spawn('a', { stdio: 'wrong' }));
        spinThroughFlush();`,
        'throws.js': 'throw new Error("while loading")',
      },
      ['--stack-trace-limit=50'],
    );
    expect(stdout).toContain('while loading');
  });
});

test('the Profile API beside the preload gives values and errors of the realm of the program', async () => {
  const { ended } = alwaysOn(
    'manual',
    {
      'app.js': `const { Profile } = require(${JSON.stringify(ROOT)});
      const profile = new Profile();
      profile.enable();
      require('./lib.js')();
      require('./native.js');
      try { new Profile().enable() } catch (error) { console.log(error instanceof Error) }
      profile.disable();
      const isOwn = (value) => Object(value) !== value ||
        (value instanceof Object && (value instanceof Map ? [...value] : Object.values(value)).every(isOwn));
      console.log(isOwn(profile.createStats().getStatsProfile()));
      profile.printStats();`,
      'lib.js': 'module.exports = function work() {};',
      'native.js': '%IsSmi(1);',
    },
    ['--allow-natives-syntax', 'app.js'],
  );
  const { stdout, code } = await ended;
  expect(code).toBe(0);
  expect(stdout).toMatch(/^true\ntrue\n/);
  expect(stdout).toMatch(/^ +1 .*lib\.js:1\(work\)$/m);
  expect(stdout).toContain('native.js is not traced');
});
