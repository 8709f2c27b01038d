import { createContext, runInNewContext, runInThisContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { installProbes } from '../../src/collect/in-process/tracer/install.js';
import { instrument } from '../../src/collect/instrument/instrument.js';
import { NODE_MAJOR } from '../support/nodes.js';
import { statsByName } from '../support/recordings.js';
import { callCounts, count, edgeCounts, evaluate, trace, withProbes } from './support.js';

describe('a program gives the same result with probes', () => {
  test.each(
    Object.entries({
      'name and length': `
        function f(a, b = 1) {}
        function* g(a, b) {}
        const h = (a) => a, o = { *m(a,) {}, async *n() {} };
        return [f, g, h, o.m, o.n].map((each) => [each.name, each.length]);`,
      '"use strict"': `
        function strict() { 'use strict'
          return this }
        function notADirective() { ('use strict'); return typeof this }
        function* generator() { 'use strict'; yield this }
        return [strict(), notADirective(), [...generator()]]`,
      '"use strict" at the top': `'use strict'\nreturn (function () { return this })()`,
      'no semicolons': `
        const seen = []
        function* g() {
          let n = 0
          yield
          [1].forEach((x) => seen.push(x))
          const sent = yield n++
          (function () { seen.push(sent) })()
        }
        async function f(n) {
          await n;
          [2].forEach((x) => seen.push(x))
          return seen
        }
        return f([...g()].length)`,
      'an arrow at the end of a line': `
        let n = 0
        const next = () => n++
        (function () { next() })()
        const maker = () => () => {}
        [1].forEach(next)
        return n`,
      'calls that end before their bodies begin': `
        const fail = () => null.x
        function plain(a = fail()) {}
        async function later(a = fail()) {}
        function* generator(a = fail()) {}
        function* rest(...all) {}
        class Base { constructor(a = fail()) {} }
        class Derived extends Base {}
        const seen = [generator(1), rest(), new Derived(1)]
        for (const call of [plain, generator, () => new Derived()]) try { call() } catch { seen.push(call.name) }
        return later().catch(() => seen.length)`,
      'a last-line comment': 'return (() => 1)() // the end',
      'arrow bodies': `
        const object = () => /* => */ ({ a: 1 }), pair = (a /* => */) => (a, 2), below = () => // why
          3, curried = a => b => a + b, inLoop = []
        for (let has = (key) => (key in {}), i = 0; i < 1; i++) inLoop.push(has('a'))
        return [object(), pair(), below(), curried(1)(2), inLoop]`,
      'no space around a keyword':
        'async function f(){return 6/await(1,2)}function*g(){yield"a";yield*[1];yield/b/}return f().then(x=>[x,...g()])',
      'var beside function': `
        function f() { const early = typeof g; var g = 1; function g() {} return [early, g] }
        function nested() { { var g; } function g() {} return g.name }
        var top; function top() {}
        return [f(), nested(), typeof top]`,
      'a function declared twice': `
        'use strict'
        function f() { return g(); function g() { return 1 } function g() { return 2 } }
        return f()`,
      'a function named like a parameter': `
        function f(g) { function g() {} return typeof arguments[0] }
        function reassigns(g) { function g() { g = 5 } g(); return g }
        return [f(1), reassigns()]`,
      'a function of an inner block with the same name': `
        function f() { function g() { return 1 } const before = g(); { function g() { return 2 } } return [before, g()] }
        return f()`,
      'a labelled function': 'function f() { var g; a: b: function g() { return 1 } return g() } return f()',
      'a direct eval': `function f() { function g() {} eval('var g = 1'); return g } return f()`,
      "a sloppy generator's parameters": `
        function* tied(a) { a = 2; yield (() => arguments[0])() }
        function* twice(a, a) { yield a }
        function* rest(...all) { yield all }
        function* commented(a /* ) */ , // )
        ) { yield a }
        return [...tied(1), ...twice(1, 2), ...rest(1, 2), ...commented(3)]`,
      'labels on for await': `
        async function f() {
          const seen = []
          outer: again: for await (const a of [1, 2, 3]) for await (const b of [1, 2]) {
            if (a === 1) continue outer
            if (a === 3) break again
            seen.push([a, b])
          }
          if (seen) for await (const c of 'x') seen.push(c); else seen.push('never')
          return seen
        }
        return f()`,
      'a static block': `class A { static { try { throw 1 } catch (e) { var a = e } A.a = a } } return A.a`,
      'the order of promise callbacks': `
        const order = []
        const ticker = (n) => { order.push(n); if (n < 40) return Promise.resolve(n + 1).then(ticker) }
        async function* inner() { try { yield 1; yield Promise.resolve(2) } finally { order.push('closed') } }
        async function* outer() { yield* inner(); yield* [3]; return Promise.resolve(4) }
        async function main() {
          order.push(await 'value', await { then: (resolve) => resolve('thenable') })
          for await (const x of outer()) order.push('got ' + x)
          for await (const x of inner()) break
          for await (const x of [1, 2]) break
          order.push('done')
        }
        return Promise.all([ticker(0), main()]).then(() => order)`,
    }),
  )('%s', async (_, source) => {
    const [plain, traced] = [await evaluate(source), await trace(source)];
    expect(traced.result).toEqual(plain);
    for (const kind of ['count', 'count-in-words'] as const) {
      const counted = await count(source, {}, kind);
      expect(counted.result).toEqual(plain);
      expect(callCounts(counted.recording)).toEqual(callCounts(traced.recording));
    }
  });

  test('a syntax error stays one', () => {
    expect(() => withProbes('function f(a) { let a }')).toThrow(SyntaxError);
    expect(() => withProbes('const module = 1')).toThrow(SyntaxError);
  });

  test.each(['trace', 'count'] as const)('a script keeps its value, and adds no global, with %s probes', (kind) => {
    const context = createContext();
    installProbes(context);
    expect(runInNewContext(withProbes('function f() { return 7 } f()', 'script', kind), context)).toBe(7);
    expect(Object.keys(context)).toEqual(['f']);
    expect(runInThisContext(withProbes('var _', 'script', kind))).toBeUndefined();
  });

  test('yield* finds the iterator of a primitive in its own realm', () => {
    const context = createContext();
    installProbes(context);
    const source = `Boolean.prototype[Symbol.iterator] = function* () { yield 7 }; (function* () { yield* true })().next().value`;
    expect(runInNewContext(withProbes(source, 'script'), context)).toBe(7);
  });

  test('asm.js is left alone', () => {
    const asm = 'function m() { "use asm"; function f() { return 1 } return f }';
    expect(withProbes(asm)).toContain(asm);
  });
});

describe('the text', () => {
  test.each([
    ['a hashbang', '#!/usr/bin/env node\nconst f = () =>\n1\nfunction g() {\n}'],
    ['a hashbang alone', '#!/usr/bin/env node'],
    ['a BOM', '\ufeff"use strict"\nfunction f() {\n}'],
    ['CRLF', '#!/bin/node\r\nasync function f() {\r\nawait\r\n1\r\n}\r\n'],
    ['emoji', '"😀😀"; /* 😀 */ function f() {\n"😀" }'],
    ['nothing', ''],
  ])('with %s is only added to, line for line', (_, source) => {
    const { code, insertions } = instrument(source, { goal: 'commonjs', key: 'k' });
    let restored = code;
    for (let index = 0; index < insertions.length; index += 2) {
      const [offset, length] = insertions.subarray(index);
      if (offset < source.length) expect(restored.slice(offset, offset + length)).not.toContain('\n');
      restored = restored.slice(0, offset) + restored.slice(offset + length);
    }
    expect(restored).toBe(source);
    expect(() => evaluate(withProbes(source))).not.toThrow();
  });
});

describe('calls are counted', () => {
  test('for every kind of function', async () => {
    const { recording } = await trace(`
      class Base { constructor() {} get size() { return 1 } set size(_) {} static make() { return new Derived() } }
      class Derived extends Base { constructor() { super() } #hidden() {} show() { this.#hidden() } }
      const double = (x) => x * 2
      function* inner() { yield double(1); yield double(2) }
      function* outer() { yield* inner() }
      async function* stream() { yield await double(3) }
      const custom = { [Symbol.asyncIterator]: () => ({ left: 2, async next() { return { done: !this.left-- } } }) }
      async function main() {
        const made = Base.make()
        made.size += 1
        made.show();
        [...outer()]
        outer()
        for await (const _ of stream()) double(4)
        for await (const _ of custom);
      }
      return main()`);
    expect(edgeCounts(recording)).toEqual({
      '<module> > main': 1,
      'main > Base.make': 1,
      'Base.make > Derived': 1,
      'Derived > Base': 1,
      'main > Base.get size': 1,
      'main > Base.set size': 1,
      'main > Derived.show': 1,
      'Derived.show > Derived.#hidden': 1,
      'main > outer': 2,
      'outer > inner': 1,
      'inner > double': 2,
      'main > stream': 1,
      'stream > double': 1,
      'main > double': 1,
      'main > [Symbol.asyncIterator]': 1,
      'main > next': 3,
    });
  });

  test('after a rejected await, and a return or throw on a generator', async () => {
    const { recording } = await trace(`
      function after() {}
      async function fails() { await 0; throw new Error() }
      function* guarded() { try { yield } catch { after() } finally { after() } }
      async function main() {
        try { await fails() } catch { after() }
        for (const method of ['return', 'throw']) {
          const generator = guarded()
          generator.next()
          generator[method]()
          after()
        }
      }
      return main()`);
    expect(edgeCounts(recording)).toMatchObject({ 'main > after': 3, 'guarded > after': 3, 'main > guarded': 2 });
  });

  test('after a throw that code with no probes catches', async () => {
    const { recording } = await trace(`
      function after() {}
      function thrower() { null.x }
      new Promise(thrower).catch(() => {})
      after()`);
    expect(edgeCounts(recording)).toEqual({ '<module> > thrower': 1, '<module> > after': 1 });
  });

  test('after a caught stack overflow', async () => {
    const { recording, result } = await trace(`
      let calls = 0
      function dive() { calls++; dive() }
      function after() {}
      function main() { try { dive() } catch {} after() }
      main()
      return calls`);
    expect(statsByName(recording).dive).toMatchObject({ calls: result, primitiveCalls: 1 });
    expect(edgeCounts(recording)).toMatchObject({ 'main > after': 1 });
  });

  test.each([
    ['count', 32],
    ['count-in-words', 31],
    ['count-in-words', 32],
  ] as const)('by %s probes past %i bits', async (kind, bits) => {
    // The function's own probe says which cell to set.
    const source = `
      function hot() {}
      eval(hot.toString().match(/\\$ct_\\w+\\[\\d+\\]/)[0] + '= 2 ** ${bits} - 1')
      hot(); hot()`;
    expect(statsByName((await count(source, {}, kind)).recording).hot.calls).toBe(2 ** bits + 1);
  });

  test.skipIf(NODE_MAJOR < 24)('around await using', async () => {
    const { recording } = await trace(`
      function after() {}
      const resource = { async [Symbol.asyncDispose]() { await 0; await 0 } }
      async function bystander() { for (let i = 0; i < 20; i++) await after() }
      async function main() {
        { await using a = resource, b = resource }
        after()
        for (await using c of [resource, resource]) after()
        after()
      }
      return Promise.all([main(), bystander()])`);
    expect(edgeCounts(recording)).toMatchObject({ 'main > after': 4, 'bystander > after': 20 });
    expect(statsByName(recording).bystander.callers).toHaveLength(1);
  });
});
