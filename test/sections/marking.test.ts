import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NullProfiler, type Profiler, SimpleProfiler } from '../../src/sections/index.js';
import { faked, repeat } from './support.js';

describe('by name', () => {
  test('sections nest or overlap, and with no name the innermost ends', () => {
    const { profiler, pass, sections } = faked();
    for (const name of ['a', 'b', 'c']) {
      profiler.startSection(name);
      pass(1000);
    }
    for (const name of ['a', undefined, undefined]) {
      profiler.endSection(name);
      pass(10_000);
    }
    expect(sections()).toMatchObject({ a: { totalSeconds: 3 }, c: { totalSeconds: 11 }, b: { totalSeconds: 22 } });
  });

  test.for<[string, (profiler: Profiler) => unknown]>([
    ['name must be a string that is not empty, not ""', (it) => it.startSection('')],
    ['name must be a string that is not empty, not undefined', (it) => it.startSection(undefined as never)],
    ['name must be a string that is not empty, not ""', (it) => it.endSection('')],
    ['name must be a string that is not empty, not ""', (it) => it.measure('', () => {})],
    ['name must be a string that is not empty, not 7', (it) => it.section(7 as never)],
    ['section "open" is already open', (it) => it.startSection('open')],
    ['cannot end section "other": it is not open', (it) => it.endSection('other')],
    ['cannot end section "other": it is not open', (it) => it.section('other').end(0)],
    ['must be the result of start(), not undefined', (it) => it.section('open').end(undefined as never)],
    ['the period must be a number of seconds, 0 or more, not NaN', (it) => it.report(Number.NaN)],
  ])('a mistake throws, and changes nothing: %s', ([message, mistake]) => {
    const { profiler, pass } = faked();
    profiler.startSection('open');
    expect(() => mistake(profiler)).toThrow(message);
    pass(1000);
    profiler.endSection();
    expect(profiler.snapshot().sections).toMatchObject([{ name: 'open', count: 1, totalSeconds: 1, openCount: 0 }]);
    expect(() => profiler.endSection()).toThrow('none is open');
  });
});

test.for([
  [{ sampleEvery: 0 }, 'sampleEvery must be a whole number, 1 or more, not 0'],
  [{ resetAfterSampleCount: 1.5 }, 'resetAfterSampleCount must be a whole number'],
  [{ reportSeconds: '30' }, 'reportSeconds must be a number of seconds, 0 or more, not "30"'],
  [{ reportSecs: 5 }, 'no option reportSecs; it has enclosingSection, '],
  [{ printer: 'log' }, 'printer must be a function'],
  [{ clock: process.hrtime.bigint }, "the clock's result must be a number of milliseconds"],
  [null, 'the options must be an object'],
] as const)('refuses the options %o', ([options, message]) => {
  expect(() => new SimpleProfiler(options as never)).toThrow(message);
});

describe('measure, scope and handles', () => {
  const WAYS: Record<string, (profiler: Profiler, work: () => Promise<unknown>) => Promise<unknown>> = {
    measure: (profiler, work) => profiler.measure('query', work),
    async scope(profiler, work) {
      using _ = profiler.scope('query');
      return await work();
    },
    handle(profiler, work) {
      const query = profiler.section('query');
      const token = query.start();
      return work().finally(() => query.end(token));
    },
  };

  test.for(Object.keys(WAYS))(
    '%s: 100 runs of one name overlap, and end in any order, some by a throw',
    async (way) => {
      const { profiler, time, sections } = faked();
      const runs = Array.from({ length: 100 }, (_, index) => {
        time.ms = index;
        let settle = () => {};
        const work = new Promise((resolve, reject) => {
          settle = () => (index % 3 === 0 ? reject(`no ${index}`) : resolve(index));
        });
        return { settle, outcome: WAYS[way](profiler, () => work).catch((error) => error) };
      });
      expect(sections().query).toMatchObject({ count: 0, openCount: 100 });

      const durations: number[] = [];
      for (let turn = 0; turn < 100; turn++) {
        const index = (turn * 37) % 100;
        time.ms = 1000 + turn * turn;
        durations.push(time.ms - index);
        runs[index].settle();
        expect(await runs[index].outcome).toBe(index % 3 === 0 ? `no ${index}` : index);
      }
      expect(sections().query).toMatchObject({
        count: 100,
        openCount: 0,
        totalSeconds: durations.reduce((sum, ms) => sum + ms) / 1000,
        minMs: Math.min(...durations),
        maxMs: Math.max(...durations),
      });
    },
  );

  test('a sync function gives its result at once, and a throw closes the run', () => {
    const { profiler, pass, sections } = faked();
    function fail() {
      pass(1000);
      throw new Error('no');
    }
    expect(profiler.measure('step', () => 7)).toBe(7);
    expect(() => profiler.measure('step', fail)).toThrow('no');
    expect(() => {
      using scope = profiler.scope('step');
      scope.end();
      using _ = profiler.scope('step');
      fail();
    }).toThrow('no');
    expect(sections().step).toMatchObject({ count: 4, openCount: 0, totalSeconds: 2 });
  });

  test('what starts beside a pending measure is not nested in it, and what starts inside it is', async () => {
    const { profiler, sections } = faked();
    async function load() {
      await null;
      profiler.measure('decode', () => {});
    }
    await profiler.measure('total', () =>
      Promise.all([profiler.measure('load', load), profiler.measure('ping', () => {})]),
    );
    expect(sections()).toMatchObject({ ping: { within: ['total'] }, decode: { within: ['total', 'load'] } });
  });
});

test('reset forgets the figures, but handles and open sections go on', () => {
  const { profiler, pass, step, sections } = faked();
  const handle = profiler.section('held');
  profiler.startSection('total');
  step('gone', 5000);
  handle.end(handle.start());
  profiler.reset();
  const token = handle.start();
  pass(1000);
  handle.end(token);
  pass(2000);
  profiler.endSection('total');
  expect(Object.keys(sections())).toEqual(['total', 'held']);
  expect(profiler.snapshot()).toMatchObject({
    uncoveredSeconds: 2,
    sections: [
      { count: 1, totalSeconds: 3 },
      { count: 1, totalSeconds: 1, within: ['total'] },
    ],
  });
});

test('any sequence of starts and ends gives the totals and the uncovered time of a plain count', () => {
  const moves = fc.array(fc.tuple(fc.constantFrom('total', 'a', 'b', 'c'), fc.nat(50)), { maxLength: 60, size: 'max' });
  let withUncovered = 0;
  const property = fc.property(moves, (sequence) => {
    const { profiler, pass, text } = faked({ resetAfterSampleCount: 3 });
    const open = new Set<string>();
    const spentMs: Record<string, number> = {};
    let aloneMs = 0;
    for (const [name, ms] of sequence) {
      if (open.delete(name)) profiler.endSection(name);
      else {
        open.add(name);
        profiler.startSection(name);
      }
      pass(ms);
      for (const each of open) spentMs[each] = (spentMs[each] ?? 0) + ms;
      if (open.size === 1 && open.has('total')) aloneMs += ms;
    }
    const { sections, uncoveredSeconds } = profiler.snapshot();
    const measured = sections.map((it) => [it.name, Math.round(1000 * (it.totalSeconds + it.openSeconds))]);
    expect(Object.fromEntries(measured)).toEqual(spentMs);
    if (uncoveredSeconds !== undefined) {
      withUncovered++;
      expect(uncoveredSeconds).toBe(aloneMs / 1000);
    }
    expect(text()).not.toMatch(/NaN|Infinity|undefined/);
    expect(text().match(/^ *(total|[abc]) /gm) ?? []).toHaveLength(sections.length);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
  expect(withUncovered).toBeGreaterThan(75);
});

test('past 1,000 names, new ones share one row, with one warning', () => {
  const { profiler, step, printed, sections } = faked();
  repeat(1200, (index) => step(`user ${index}`, 1000));
  step('total', 0, () => step('x', 0, () => step('y', 0)));
  expect(printed).toEqual([expect.stringMatching(/more than 1000 section names: "user 1000" .* \(other names\)$/)]);
  expect(profiler.snapshot().sections).toHaveLength(1002);
  expect(sections()).toMatchObject({ '(other names)': { count: 202, totalSeconds: 200 }, total: { count: 1 } });
});

test('NullProfiler runs its callbacks, and nothing else', async () => {
  const profiler: Profiler = new NullProfiler();
  const handle = profiler.section('a');
  handle.end(handle.start());
  profiler.startSection('b');
  profiler.endSection('c');
  using _ = profiler.scope('d');
  expect([profiler.measure('e', () => 1), await profiler.measure('f', async () => 2)]).toEqual([1, 2]);
  expect([profiler.report(0), profiler.snapshot().sections]).toEqual([false, []]);
  new SimpleProfiler().merge(profiler.snapshot());
});
