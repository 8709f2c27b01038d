import { expect, test } from 'vitest';
import { headsOf, uniqueName } from '../../src/collect/symbols/outline.js';
import { parseProgram } from '../../src/collect/symbols/parse.js';
import { compare } from '../../src/collect/symbols/positions.js';
import { sitesOf } from '../../src/collect/symbols/sites.js';
import { parseTypeScript } from '../../src/collect/symbols/typescript-tree.js';

const namesIn = (code: string) =>
  headsOf(code, sitesOf(parseProgram(code)))
    .sort(compare)
    .map(uniqueName)
    .join(', ');

test.each([
  ['function parse() {}', 'parse'],
  ['const parse = () => 1, other = function own() {}', 'parse, own'],
  ['class Lexer { constructor() {} next() {} static of() {} #peek() {} }', 'Lexer, Lexer.next, Lexer.of, Lexer.#peek'],
  ['class Lexer { get size() {} set size(n) {} skip = () => 1 }', 'Lexer.get size, Lexer.set size, Lexer.skip'],
  ['class Lexer { *[Symbol.iterator]() {} ["two words"]() {} }', 'Lexer[Symbol.iterator], Lexer.two words'],
  ['const Lexer = class { next() {} }', 'Lexer.next'],
  ['var Lexer = class _Lexer { next() {} }', 'Lexer.next'],
  ['use(class { next() {} })', 'next'],
  ['Lexer.prototype.next = function () {}; Lexer.prototype.peek = function peek() {}', 'Lexer.next, Lexer.peek'],
  ['Lexer.prototype = { next() {} }', 'Lexer.next'],
  ['const api = { parse() {}, print: () => 1 }', 'parse, print'],
  ['exports.parse = () => 1; module.exports.print = () => 1; this.emit = () => 1', 'parse, print, emit'],
  ['app.handle = function () {}', 'app.handle'],
  ['function retry(onError = () => 1) {}', 'retry, onError'],
  ['export default () => 1', 'default'],
  ['run(() => 1)', '<anonymous>'],
  ['run(() => 1, () => 2)', '<anonymous>:5, <anonymous>:14'],
  ['run(() => 1,\n() => 2)', '<anonymous>, <anonymous>'],
])('%s has %s', (code, names) => {
  expect(namesIn(code)).toBe(names);
});

test.each([
  [
    "app.get('/top', (req, res) => res.json(rows.filter(() => 1)))",
    "app.get('/top') callback, filter callback in app.get('/top')",
  ],
  [
    'function rank() { return rows.map(() => 1).filter(function () {}) }',
    'map callback in rank, filter callback in rank',
  ],
  ["function rank() { log('sum', rows.map(() => 1)) }", 'map callback in rank'],
  ['app.post(`/pay`, auth, wrap(async () => {}))', "wrap callback in app.post('/pay')"],
  ["class Pool { open() { this.socket.on('data', () => {}) } }", "socket.on('data') callback"],
  ['const sleep = () => new Promise(() => {})', 'new Promise callback in sleep'],
  ['http.createServer(() => {}); setTimeout(() => {})', 'http.createServer callback, setTimeout callback'],
  ['function auth() { return () => {} } (() => {})()', 'function in auth, IIFE'],
  ['const App = () => <a onClick={() => {}} />', 'onClick callback in App'],
  [`test('${'long '.repeat(20)}', () => {})`, "test('long long long long long long long lo...') callback"],
  ['const steps = [() => {}]; use(function named() {})', ''],
])('%s is described as %s', (code, descriptions) => {
  const heads = headsOf(code, sitesOf(parseProgram(code, undefined, { jsx: true }))).sort(compare);
  expect(heads.flatMap((head) => head.description ?? []).join(', ')).toBe(descriptions);
});

test('a long chain of operators does not overflow the stack', () => {
  expect(namesIn(`x = ${'a + '.repeat(50_000)}(() => 1)`)).toBe('<anonymous>');
});

test.each([
  ['const parse = (<T,>(a: T): T => a) as Parser, print = (() => 1) satisfies Printer', 'parse, print'],
  ['function size(a: string): 1; function size(a: any) {}', 'size'],
  [
    'abstract class A { abstract skip(): void; next(): void; next() {} constructor(@Inject() private a: B) {} }',
    'A.next, A',
  ],
  ['@Route() export class A { @Get() list<T>() {} #peek = (): void => {}; accessor n = 1 }', 'A.list, A.#peek'],
  ['namespace Geo { export const area = (n: number) => n } enum E { A } declare function f(): void', 'area'],
  ['(app as any).handle = function () {}; with (a) return', 'app.handle'],
  ['run(<T,>(a: T) => 1, () => 2)', '<anonymous>:9, <anonymous>:22'],
])('the TypeScript %s has %s', (code, names) => {
  const heads = headsOf(code, sitesOf(parseTypeScript(code, 'a.ts'))).sort(compare);
  expect(heads.map(uniqueName).join(', ')).toBe(names);
});
