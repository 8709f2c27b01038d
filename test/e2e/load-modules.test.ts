import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sha1 } from '../../src/collect/symbols/cache.js';
import { profiled, tracedLikePlain, withPackage } from '../support/loading.js';
import { project, ROOT } from '../support/programs.js';

test('CommonJS, ESM, require(esm), dynamic imports and packages are all traced', async () => {
  const folder = project({
    'main.cjs': `const { a } = require('./required.mjs');
      console.log(a(), require('pkg')(), require('./detected.js').d());
      import('./dynamic.mjs?v=1').then(({ c }) => console.log(c()));`,
    'required.mjs': `import { b } from './nested.mjs'; import data from './data.json' with { type: 'json' };
      export function a() { return b() + data.n }`,
    'nested.mjs': 'export const b = () => 1;',
    'data.json': '{ "n": 1 }',
    'detected.js': 'export function d() { return 4 }',
    'dynamic.mjs': `import { e } from 'esm-pkg'; export function c() { return e() + e() }`,
    'node_modules/pkg/index.js': 'module.exports = function pkg() { return 3 }',
    'node_modules/esm-pkg/package.json': '{ "type": "module", "exports": "./e.js" }',
    'node_modules/esm-pkg/e.js': 'export function e() { return 5 }',
  });
  const { calls, stdout } = await tracedLikePlain(folder, ['main.cjs']);
  expect(stdout).toBe('2 3 4\n10\n');
  expect(calls).toMatchObject({
    'main.cjs:1(<module>)': 1,
    'required.mjs:2(a)': 1,
    'nested.mjs:1(b)': 1,
    'detected.js:1(d)': 1,
    'dynamic.mjs:1(c)': 1,
    'node_modules/pkg/index.js:1(pkg)': 1,
    'node_modules/esm-pkg/e.js:1(e)': 2,
  });
});

test('a cycle may call a function before its module has run', async () => {
  const folder = project({
    'a.mjs': `import './b.mjs'; export function early() { return 'early' }`,
    'b.mjs': `import { early } from './a.mjs'; import './c.cjs'; console.log(early());`,
    'c.cjs': `exports.hoisted = hoisted; require('./d.cjs'); function hoisted() { return 'hoisted' }`,
    'd.cjs': `console.log(require('./c.cjs').hoisted());`,
  });
  const { calls } = await tracedLikePlain(folder, ['a.mjs']);
  expect(calls).toMatchObject({ 'a.mjs:1(early)': 1, 'c.cjs:1(hoisted)': 1 });
});

test('CommonJS that ESM imports keeps its require.cache and its named exports', async () => {
  const folder = project({
    'main.mjs': `import * as lib from './lib.cjs'; console.log(Object.keys(lib), lib.cached(), lib.inner(), lib.got);`,
    'lib.cjs': `var __exportStar = (from, to) => Object.assign(to, from);
      exports.cached = () => [require.cache[__filename] === module, typeof require.extensions, !!require.main];
      var inner = require('./inner.cjs');
      Object.defineProperty(exports, 'got', { enumerable: true, get: function () { return inner.value; } });
      __exportStar(require('./inner.cjs'), exports);`,
    'inner.cjs': `exports.inner = () => 'inner'; exports.value = 7;`,
  });
  const { calls, stdout } = await tracedLikePlain(folder, ['main.mjs']);
  expect(stdout).toContain("[ true, 'object', false ] inner 7");
  expect(calls).toMatchObject({ 'lib.cjs:2(cached)': 1, 'inner.cjs:1(inner)': 1 });
});

test('a hashbang, a byte-order mark and CRLF change neither behaviour nor lines', async () => {
  const body = (name: string) => `\r\nconst ${name} = () => '😀'\r\nconsole.log(${name}(), String(${name})) // end`;
  const files = {
    'main.js': `#!/usr/bin/env node${body('a')}\nrequire('./bom.js'); import('./bang.mjs')`,
    'bom.js': `\uFEFF${body('b')}`,
    'bang.mjs': `#!/usr/bin/env node\nimport './bom.mjs'${body('c')}`,
    'bom.mjs': `\uFEFF${body('d')}`,
  };
  const folder = project(files);
  const { calls, recording } = await tracedLikePlain(folder, ['main.js']);
  expect(calls).toMatchObject({ 'main.js:2(a)': 1, 'bom.js:2(b)': 1, 'bang.mjs:3(c)': 1, 'bom.mjs:2(d)': 1 });
  for (const [name, text] of Object.entries(files)) {
    expect(recording.sourceDigests.get(join(folder, name))).toBe(sha1(text));
  }
});

test('a file that only V8 can parse runs untouched, with one warning', async () => {
  const folder = project({
    'main.js': `for (let i = 0; i < 2; i++) { require('./native.js'); delete require.cache[require.resolve('./native.js')] }`,
    'native.js': 'console.log(%IsSmi(1));',
  });
  const { notices, calls, recording } = await tracedLikePlain(folder, ['--allow-natives-syntax', 'main.js']);
  expect(notices.filter((notice) => notice.includes('native.js is not traced'))).toHaveLength(1);
  expect(recording.notes).toEqual([expect.stringContaining('native.js is not traced, because it could not be parsed')]);
  expect(Object.keys(calls)).toEqual(['main.js:1(<module>)']);
});

test.each([
  ['--exclude node_modules', 'main.js src/a.js src/deep/b.js'],
  ['--include src', 'src/a.js src/deep/b.js'],
  ['--include ./src/*.js --include **/pkg/**', 'node_modules/pkg/index.js src/a.js'],
  ['--include *.js --exclude deep/ --exclude node_modules/**', 'main.js src/a.js'],
])('%s traces %s', async (flags, files) => {
  const folder = project({
    'main.js': `require('./src/a.js'); require('./src/deep/b.js'); require('pkg');`,
    'src/a.js': 'exports.a = 1',
    'src/deep/b.js': 'exports.b = 1',
    'node_modules/pkg/index.js': 'exports.c = 1',
  });
  const { calls } = await profiled('trace', folder, [...flags.split(' '), 'main.js']);
  const traced = Object.keys(calls).map((key) => key.split(':')[0]);
  expect(traced.sort().join(' ')).toBe(files);
});

test('our own code is never traced, and the program gets its own copy of a package that we use too', async () => {
  const folder = project({
    'main.js': `require(${JSON.stringify(join(ROOT, 'dist/index.js'))}).Stats; require('picomatch')('*')('a');`,
  });
  const { calls } = await profiled('trace', withPackage(folder, 'picomatch'), ['--exclude', 'none', 'main.js']);
  const others = Object.keys(calls).filter((key) => !key.includes('/picomatch/'));
  expect(others).toEqual(['main.js:1(<module>)']);
  expect(Object.keys(calls)).toContainEqual(expect.stringMatching(/picomatch\.js:\d+\(picomatch\)/));
});

test('the cache goes by content, tells twins apart, and survives concurrent runs and damage', async () => {
  const twin = 'module.exports = function twin() { return JSON.parse("1") }';
  const files = {
    'main.js': `require('./a.js')(); require('./b.js')(); require('./b.js')(); import('./c.mjs');`,
    'a.js': twin,
    'b.js': twin,
    'c.mjs': 'export default 1',
  };
  const home = project();
  const trace = () => profiled('trace', project(files), ['main.js'], { env: { XDG_CACHE_HOME: home } });
  const cold = await Promise.all([trace(), trace()]);
  const entries = readdirSync(join(home, 'calltime')).map((name) => join(home, 'calltime', name));
  const writeTimes = () => entries.map((entry) => statSync(entry).mtimeMs);
  const written = writeTimes();
  const warm = await trace();
  expect(writeTimes()).toEqual(written);
  for (const entry of entries) writeFileSync(entry, 'damaged entry');
  const damaged = await trace();

  expect(entries.map((entry) => readFileSync(entry, 'latin1'))).not.toContain('damaged entry');
  expect(warm.calls).toMatchObject({ 'a.js:1(twin)': 1, 'b.js:1(twin)': 2 });
  const total = ({ recording }: typeof warm) => recording.totals.calls.reduce((sum, calls) => sum + calls);
  for (const run of [...cold, damaged]) expect([run.calls, total(run)]).toEqual([warm.calls, total(warm)]);
});

describe('beside another loader', () => {
  const REGISTER = join(ROOT, 'dist/register.js');
  const program = {
    'main.ts': `import { step, Kind } from './lib';\n\nconsole.log(step(Kind.B), step(1), String(step));`,
    'lib.ts': `export enum Kind { A, B }\ninterface Unused { a: 1 }\n\nexport function step(n: number) {\n  return n + 1;\n}`,
  };

  test.each(['module', 'commonjs'])('tsx in a %s package', async (type) => {
    const folder = withPackage(project({ ...program, 'package.json': JSON.stringify({ type }) }), 'tsx');
    const { calls } = await tracedLikePlain(folder, ['--import', 'tsx', 'main.ts'], ['--exclude', 'node_modules']);
    expect(calls).toMatchObject({ 'main.ts:1(<module>)': 1, 'lib.ts:4(step)': 2 });
  });

  test('tsx before us', async () => {
    const folder = withPackage(project({ ...program, 'package.json': '{ "type": "module" }' }), 'tsx');
    const env = `NODE_OPTIONS=--import tsx --import ${JSON.stringify(REGISTER)}`;
    const { calls, code } = await profiled('trace', folder, ['--', 'env', env, process.execPath, 'main.ts']);
    expect([code, calls['lib.ts:4(step)']]).toEqual([0, 2]);
  });

  const LOAD = `(url, result) => result.format === 'commonjs' ? { format: 'commonjs', source: readFileSync(new URL(url)) } : result`;
  test.each([
    ['on the hooks thread', ['--import', './on-thread.mjs']],
    ['given by a flag', ['--loader', './hooks.mjs']],
    ['on the same thread, where Node has that', ['--import', './in-thread.mjs']],
  ])('a loader %s may supply the text of CommonJS', async (_, flags) => {
    const folder = project({
      'supply.mjs': `import { readFileSync } from 'node:fs'; export default ${LOAD};`,
      'hooks.mjs': `import supply from './supply.mjs';
        export const load = async (url, context, next) => supply(url, await next(url, context));`,
      'on-thread.mjs': `import module from 'node:module'; module.register('./hooks.mjs', import.meta.url);`,
      'in-thread.mjs': `import module from 'node:module'; import supply from './supply.mjs';
        module.registerHooks?.({ load: (url, context, next) => supply(url, next(url, context)) });`,
      'main.mjs': `import { answer } from './lib.cjs'; console.log(answer());`,
      'lib.cjs': `const half = require('./half.cjs'); exports.answer = function answer() { return half() + half() };`,
      'half.cjs': 'module.exports = function half() { return 21 };',
    });
    const { calls, stdout } = await tracedLikePlain(folder, ['--no-warnings', ...flags, 'main.mjs']);
    expect(stdout).toBe('42\n');
    expect(calls).toMatchObject({ 'lib.cjs:1(answer)': 1, 'half.cjs:1(half)': 2 });
  });

  test('a wrapper, as import-in-the-middle makes, is not the file, and a module that is no file is not lost', async () => {
    const folder = project({
      'wrap.mjs': `export async function resolve(specifier, context, next) {
          if (specifier.startsWith('virtual:')) return { url: specifier, shortCircuit: true };
          const result = await next(specifier, context);
          return specifier === './lib.mjs' ? { ...result, url: result.url + '?iitm=true' } : result;
        }
        export async function load(url, context, next) {
          const supply = (source) => ({ format: 'module', source, shortCircuit: true });
          if (url === 'virtual:two') return supply('export const two = () => 2');
          if (!url.includes('?iitm')) return next(url, context);
          return supply('import * as real from "' + url.split('?')[0] + '"; export const one = () => real.one();');
        }`,
      'second.mjs': 'export const load = (url, context, next) => next(url, context);',
      'register.mjs': `import { register } from 'node:module';
        for (const name of ['./wrap.mjs', './second.mjs']) register(name, import.meta.url);`,
      'lib.mjs': 'export const one = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2) && 1;',
      'main.mjs': `import { one } from './lib.mjs'; import { two } from 'virtual:two';
        import three from 'data:text/javascript,export default () => 3';
        console.log(Array.from({ length: 30 }, one).length, two(), three());`,
    });
    const args = ['--no-warnings', '--import', './register.mjs', 'main.mjs'];
    const [traced, sampled] = await Promise.all([
      tracedLikePlain(folder, args),
      profiled('run', folder, ['--', process.execPath, ...args]),
    ]);
    const wrapped = { 'lib.mjs:1(one)': 30, 'lib.mjs?iitm=true:1(one)': 30 };
    expect(traced.calls).toMatchObject({ ...wrapped, 'lib.mjs:1(<module>)': 1 });
    expect(traced.recording.functions).toContainEqual({ file: 'virtual:two', line: 1, name: 'two' });
    expect(traced.recording.notes).toEqual([expect.stringContaining('data: URL is not traced')]);
    expect(Object.keys(sampled.calls)).toEqual(expect.arrayContaining(Object.keys(wrapped)));
  });

  test("a module that Node's test runner mocks is not counted as the file, and later ones are traced", async () => {
    const folder = project({
      'lib.mjs': 'export const one = () => 1;',
      'later.mjs': `import { one } from './lib.mjs'; export const later = () => one();`,
      'main.mjs': `import { mock } from 'node:test';
        mock.module('./lib.mjs', { namedExports: { one: () => 5 } });
        console.log((await import('./later.mjs')).later());`,
    });
    const { calls, stdout } = await tracedLikePlain(folder, [
      '--no-warnings',
      '--experimental-test-module-mocks',
      'main.mjs',
    ]);
    expect([stdout, calls['later.mjs:1(later)'], calls['lib.mjs:1(<module>)']]).toEqual(['5\n', 1, undefined]);
  });

  test('a loader is given the text without probes', async () => {
    const folder = project({
      'hooks.mjs': `export async function load(url, context, next) {
        const result = await next(url, context);
        if (!url.endsWith('main.mjs')) return result;
        return { ...result, source: String(result.source).replace('() => 1;', '() => 2;') };
      }`,
      'register.mjs': `import module from 'node:module'; module.register('./hooks.mjs', import.meta.url);`,
      'main.mjs': 'const one = () => 1; console.log(one());',
    });
    const { calls, stdout } = await tracedLikePlain(folder, [
      '--no-warnings',
      '--import',
      './register.mjs',
      'main.mjs',
    ]);
    expect([stdout, calls['main.mjs:1(one)']]).toEqual(['2\n', 1]);
  });
});

test('code that is run through vm is traced if it names its file, and noted if not', async () => {
  const folder = project({
    'main.js': `const vm = require('node:vm'), { readFileSync } = require('node:fs');
      const from = (name) => [readFileSync(name, 'utf8'), { filename: __dirname + '/' + name }];
      const context = vm.createContext({});
      const [wrapped, options] = from('wrapped.js');
      const script = new vm.Script('(function (exports) {' + wrapped + '\\n})', { ...options, produceCachedData: true });
      console.log(script instanceof vm.Script, script.runInContext(context)({}), Object.keys(context));
      const [body, { filename }] = from('body.js');
      console.log(vm.compileFunction(body, ['x'], { filename, parsingContext: vm.createContext() })(2));
      console.log(vm.runInNewContext(from('script.js')[0], { x: 3 }, from('script.js')[1]));
      console.log(vm.runInThisContext('(() => 4)()'));`,
    'wrapped.js': '\nfunction first() { return 1 }\nreturn [first(), String(first)].join()',
    'body.js': 'const second = () => x; return second()',
    'script.js': 'function third() { return x } third()',
  });
  const { calls, recording } = await tracedLikePlain(folder, ['main.js']);
  expect(calls).toMatchObject({
    'wrapped.js:1(<module>)': 1,
    'wrapped.js:2(first)': 1,
    'body.js:1(second)': 1,
    'script.js:1(third)': 1,
  });
  expect(recording.notes).toEqual([expect.stringContaining('through node:vm is not traced')]);
});
