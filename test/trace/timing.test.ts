import { describe, expect, test } from 'vitest';
import { untraced } from '../../src/collect/in-process/tracer/runtime.js';
import { calibrate, callAs, isTracing, startTracer } from '../../src/collect/in-process/tracer/tracer.js';
import { statsTable } from '../../src/model/stats-table.js';
import { functionFromText, statsByName, testThread } from '../support/recordings.js';
import { edgeCounts, evaluate, fakeClock, trace, withProbes } from './support.js';

describe('a timer', () => {
  test('gives exact times, and counts recursion once', async () => {
    const { recording } = await trace(`
      function leaf() { spend(1) }
      function down(n) { spend(10); if (n > 0) down(n - 1); leaf() }
      down(2)`);
    const { down, leaf } = statsByName(recording);
    expect(down).toMatchObject({ calls: 3, primitiveCalls: 1, self: 30, total: 33 });
    expect(down.callers).toMatchObject([
      { calls: 1, primitiveCalls: 1, self: 10, total: 33 },
      { calls: 2, primitiveCalls: 0, self: 20, total: 22 },
    ]);
    expect(leaf).toMatchObject({ calls: 3, primitiveCalls: 3, self: 3, total: 3 });
  });

  test('leaves out the time while a function is suspended', async () => {
    const { recording } = await trace('async function f() { spend(1); await sleep(100); spend(2) } return f()');
    expect(statsByName(recording).f).toMatchObject({ calls: 1, self: 3, total: 3, wait: 0 });
  });

  test.each([
    ['a large bigint', (now: number) => 2n ** 62n + BigInt(now)],
    ['an array', (now: number) => [now - 5, 5n]],
  ])('may return %s', async (_, reading) => {
    const { timer, spend } = fakeClock();
    const { recording } = await trace('spend(3)', { timer: () => reading(timer()), timeunit: 0.5 }, { spend });
    expect(statsTable(recording).total).toBe(1.5);
  });

  test('may have probes of its own', async () => {
    const timer = evaluate(withProbes('let now = 0; const next = () => now++; return () => next()'));
    const { recording } = await trace('function f() {} f()', { timer });
    expect(Object.keys(statsByName(recording))).toEqual(['<module>', 'f']);
  });

  test('that fails is refused at the start, and later only noted', async () => {
    expect(() => startTracer({ timer: () => 'noon' as never })).toThrow('must return a number');
    expect(isTracing()).toBe(false);

    let isBroken = false;
    const timer = () => (isBroken ? (null as never as number[]).length : 0);
    const { result, recording } = await trace(
      'breakIt(); return (() => 7)()',
      { timer },
      { breakIt: () => (isBroken = true) },
    );
    expect(result).toBe(7);
    expect(recording.notes).toEqual([expect.stringContaining('the timer failed')]);
  });

  test("loses its own cost to calibrate's bias, and no time goes below zero", async () => {
    const clock = fakeClock();
    const timer = () => {
      clock.spend(0.25);
      return clock.timer();
    };
    const source = 'function f() { spend(1) } function main() { for (let i = 0; i < 10; i++) f() } main()';
    const bias = calibrate(100, { timer });
    expect(bias).toBe(0.5);
    const exact = await trace(source, { timer, bias }, { spend: clock.spend });
    expect(statsByName(exact.recording)).toMatchObject({ f: { self: 10 }, main: { self: 0, total: 10 } });
    const overdone = await trace(source, { timer, bias: 100 }, { spend: clock.spend });
    expect(statsTable(overdone.recording).rows.map((row) => row.self)).toEqual([0, 0, 0]);
  });
});

test('the cpu clock leaves out a blocking wait, and the wall clock does not', async () => {
  const source = 'function nap() { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200) } nap()';
  const secondsBy = async (clock: 'cpu' | 'wall') =>
    statsByName((await trace(source, { clock, timer: undefined })).recording).nap.self;
  expect(await secondsBy('wall')).toBeGreaterThan(0.19);
  expect(await secondsBy('cpu')).toBeLessThan(0.1);
});

describe('a tracer', () => {
  test('starts and stops in the middle of a stack', () => {
    const { timer, spend } = fakeClock();
    const recordings = evaluate(
      withProbes(`
        const recordings = []
        let tracer
        function leaf() { spend(1) }
        function begin() { tracer = start(); leaf() }
        function finish() { spend(10); recordings.push(stop(tracer)); leaf() }
        for (let round = 0; round < 2; round++) { begin(); spend(100); finish() }
        return recordings`),
      { spend, start: () => startTracer({ timer }), stop: (tracer) => tracer.stop(testThread()) },
    );
    for (const recording of recordings) {
      expect(statsTable(recording).rows).toMatchObject([
        { func: { name: 'leaf' }, calls: 1, total: 1, callers: [] },
        { func: { name: 'finish' }, calls: 1, total: 10, callers: [] },
      ]);
    }
    expect(recordings).toHaveLength(2);
  });

  test('gives the time of calls in progress to the drain that it fell in', () => {
    const { timer, spend } = fakeClock();
    const tracer = startTracer({ timer });
    const drain = () => statsByName(tracer.drain(testThread())).f;
    const during = evaluate(
      withProbes('function f() { spend(1); const row = drain(); spend(2); return row } return f()'),
      {
        spend,
        drain,
      },
    );
    expect([during, drain()]).toMatchObject([
      { calls: 1, self: 1, total: 1 },
      { calls: 0, self: 2, total: 2 },
    ]);
    tracer.stop(testThread());
  });

  test('refuses a second one', () => {
    const tracer = startTracer({ clock: 'wall' });
    expect(() => startTracer({ clock: 'wall' })).toThrow('being traced already');
    tracer.stop(testThread());
  });

  test('leaves out our own work, and can leave out edges', async () => {
    const source = 'function f() { spend(1); JSON.parse("1") } untraced(f); f()';
    const { recording } = await trace(source, { builtins: true, subcalls: false }, { untraced });
    expect(statsTable(recording)).toMatchObject({ calls: 3, total: 1 });
    expect(edgeCounts(recording)).toEqual({});
  });

  test('gives a row to code that has no probe', async () => {
    const inRow = (work: () => void) => callAs(functionFromText('string'), work);
    const { recording } = await trace('function f() {} inRow(f)', {}, { inRow });
    expect(edgeCounts(recording)).toEqual({ '<module> > string': 1, 'string > f': 1 });
  });

  test('has rows for builtins only when asked', async () => {
    const source = 'function load() { return JSON.parse(JSON.stringify(1)) } load()';
    expect(edgeCounts((await trace(source, { builtins: true })).recording)).toMatchObject({
      'load > <built-in method JSON.parse>': 1,
    });
    expect(edgeCounts((await trace(source, { builtins: false })).recording)).toEqual({ '<module> > load': 1 });
  });
});
