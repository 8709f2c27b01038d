import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { probedLikePlain } from '../support/loading.js';
import { project } from '../support/programs.js';

test('toString gives the text as it was written, which runs elsewhere', async () => {
  const folder = project({
    'main.js': `const vm = require('node:vm'), { Worker } = require('node:worker_threads');
      const add = (a) => (b) => a + b;
      async function* pages(n = () => 1) { try { yield* [await n()] } catch { for await (const x of []); } }
      class Lexer { static of = () => new Lexer(); get size() { return 1 } next() {} }
      const { toString } = Function.prototype;
      const size = Object.getOwnPropertyDescriptor(Lexer.prototype, 'size').get;
      for (const fn of [add, add(1), pages, Lexer, Lexer.of, size, toString, JSON.parse, add.bind()]) {
        console.log(String(fn), fn.name, fn.length, 'prototype' in fn);
      }
      console.log(vm.runInNewContext('(' + add + ')(1)(2)'), Object.getOwnPropertyDescriptor(Function.prototype, 'toString'));
      try { toString.call({}) } catch (error) { console.log(error.message) }
      new Worker('(' + (() => { console.log('in a worker') }) + ')()', { eval: true });`,
  });
  const { stdout, calls } = await probedLikePlain(folder, ['main.js']);
  expect(stdout).toContain('(a) => (b) => a + b add 1');
  expect(stdout).toContain('in a worker');
  expect(calls['main.js:2(add)']).toBe(1);
});

test.each(['main.cjs', 'main.mjs'])('stack traces in %s have the same frames, lines and columns', async (name) => {
  const folder = project({
    [name]: `Error.stackTraceLimit = 50;
      const fail = () => { throw new Error('here') }, via = (fn) => [1].map(() => fn());
      const show = (fn) => { try { via(fn) } catch (error) { console.log(error.stack) } };
      show(fail); show(() => JSON.parse('{'));
      const saved = Error.prepareStackTrace;
      Error.prepareStackTrace = (_, sites) => sites.slice(0, 3).map((site) => site.getColumnNumber() + ' ' + site);
      show(fail);
      Error.prepareStackTrace = (error, sites) => 'wrapped ' + saved(error, sites);
      show(fail);
      Error.prepareStackTrace = saved;
      (async () => { await 0; await (async () => { await 0; show(fail) })() })();`,
  });
  const { stdout } = await probedLikePlain(folder, [name]);
  expect(stdout).toContain(`${name}:2:34`);
});

test.each([
  ['a throw', 'main.js', `[1].forEach((n) => { if (n) throw new RangeError('no') })`],
  ['a throw in ESM', 'main.mjs', `const fail = () => null.x; fail()`],
  ['a rejection', 'main.js', `(async () => { await 0; throw new (class Mine extends Error {})('no') })()`],
  ['an error made elsewhere', 'main.js', `const error = new Error('no');\nsetTimeout(() => {\n  throw error\n})`],
  [
    'an error from Node',
    'main.js',
    `const emit = () => new (require('events'))().emit('error', new Error('no')); emit()`,
  ],
])('%s that nobody catches is printed with its own source line', async (_, name, code) => {
  const { stderr } = await probedLikePlain(project({ [name]: code }), ['--stack-trace-limit=50', name]);
  expect(stderr).toMatch(/^ +\^$/m);
});

test('--enable-source-maps leads to the same places in minified code', async () => {
  const source = `const check = (n: number) => {\n  if (n > 1) throw new Error('no');\n};\n[1, 2].forEach((n) => check(n));\n`;
  const { code } = transformSync(source, { loader: 'ts', minify: true, sourcemap: 'inline', sourcefile: 'main.ts' });
  const { stderr } = await probedLikePlain(project({ 'out.js': code }), [
    '--enable-source-maps',
    '--stack-trace-limit=50',
    'out.js',
  ]);
  expect(stderr).toContain('main.ts:2:20');
});

test('a failed assertion quotes itself as it was written', async () => {
  const folder = project({
    'main.js': `const assert = require('node:assert');
      const show = (fn) => { try { fn() } catch (error) { console.log(error.message, error.stack.split('    at')[0]) } };
      show(() => assert.ok(1 > 2));
      show(() => { assert([1].every((n) => n > 1)) });
      show(() => assert['ok']["apply"](null, [0]));
      show(() => { const prüfe = assert; prüfe.ok('\x01' === '') });
      show(() => assert.equal(false, true));
      show(() => assert(false, 'my own words'));`,
  });
  const { stdout } = await probedLikePlain(folder, ['main.js']);
  expect(stdout).toContain('assert([1].every((n) => n > 1))');
});

test('no global object gets a property, which Jest would copy, and a context would read slowly', async () => {
  const folder = project({
    'main.js': `const vm = require('node:vm'), filename = __dirname + '/inner.js';
      const inner = vm.runInNewContext(require('node:fs').readFileSync(filename, 'utf8'), {}, filename);
      console.log(Object.getOwnPropertyNames(globalThis).sort().join(), inner.sort().join());`,
    'inner.js': '(function names() { return Object.getOwnPropertyNames(globalThis) })()',
  });
  expect((await probedLikePlain(folder, ['main.js'])).calls).toMatchObject({ 'inner.js:1(names)': 1 });
});
