import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SimpleProfiler } from '../../src/sections/index.js';
import { faked, repeat } from './support.js';

/** From 10 ns to a day, evenly over the magnitudes. */
const DURATIONS = fc.array(
  fc.integer({ min: -5000, max: 7900 }).map((exponent) => 10 ** (exponent / 1000)),
  { minLength: 1, maxLength: 300, size: 'max' },
);

function profilerOf(durations: readonly number[]) {
  const job = faked();
  for (const ms of durations) {
    job.time.ms = 0;
    job.step('step', ms);
  }
  return job;
}

test('percentiles are within 1/64 of the true ones', () => {
  const property = fc.property(DURATIONS, (durations) => {
    const { p50Ms, p99Ms } = profilerOf(durations).sections().step;
    const sorted = durations.toSorted((a, b) => a - b);
    const exact = (percent: number) => sorted[Math.ceil((sorted.length * percent) / 100) - 1];
    expect(Math.abs(p50Ms / exact(50) - 1)).toBeLessThanOrEqual(1.0001 / 64);
    expect(Math.abs(p99Ms / exact(99) - 1)).toBeLessThanOrEqual(1.0001 / 64);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a clock that steps back gives no negative time', () => {
  expect(profilerOf([-5, 1000]).sections().step).toMatchObject({ count: 2, totalSeconds: 1, minMs: 0 });
});

describe('merge', () => {
  test('through JSON gives the figures of one profiler that did all the runs', () => {
    const property = fc.property(DURATIONS, DURATIONS, (these, those) => {
      const { profiler, sections } = profilerOf(these);
      profiler.merge(JSON.parse(JSON.stringify(profilerOf(those).profiler.snapshot())));
      const { totalSeconds, msPer1000Runs, runsPerSecond, ...exact } = profilerOf([...these, ...those]).sections().step;
      expect(sections().step).toMatchObject(exact);
      expect(sections().step.totalSeconds / totalSeconds).toBeCloseTo(1, 10);
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test('keeps the nesting, the uncovered time and the mark of an estimate', () => {
    const [main, worker] = [faked(), faked({ sampleEvery: 1000 })];
    worker.step('total', 1000, () => repeat(2000, () => worker.step('parse', 1)));
    repeat(2, () => main.profiler.merge(structuredClone(worker.profiler.snapshot())));
    expect(main.profiler.snapshot()).toMatchObject({
      uncoveredSeconds: 2,
      sections: [
        { name: 'total', count: 2, totalSeconds: 6, estimated: false },
        { name: 'parse', count: 4000, totalSeconds: 4, estimated: true, within: ['total'] },
      ],
    });
  });

  const GOOD = { name: 'good', count: 1, totalSeconds: 1 };
  test.for([
    [undefined, 'sections must be a list'],
    [{ sections: [GOOD, { ...GOOD, count: '1' }] }, 'sections[1].count must be a number'],
    [{ sections: [GOOD, { ...GOOD, totalSeconds: null }] }, 'sections[1].totalSeconds must be a number'],
    [{ sections: [{ ...GOOD, histogram: { buckets: [1e9], counts: [1] } }] }, 'sections[0].histogram must be'],
    [{ calltimeSections: '1', sections: [] }, 'calltimeSections must be a number'],
    [{ calltimeSections: 2, sections: [] }, 'format version 2'],
  ] as const)('refuses %j whole', ([snapshot, message]) => {
    const { profiler, sections } = faked();
    expect(() => profiler.merge(snapshot as never)).toThrow(message);
    expect(sections()).toEqual({});
  });
});

test.for([1, 10, 64, 1000])('the recent rates are of up to the last %i runs, all through the job', (size) => {
  const { step, sections } = faked({ resetAfterSampleCount: size });
  for (const ms of [8, 1, 4, 2]) {
    repeat(size, () => step('step', ms));
    const { recent } = sections().step;
    expect(recent).toMatchObject({ msPer1000Runs: 1000 * ms, runsPerSecond: 1000 / ms });
    expect(recent?.count).toBeLessThanOrEqual(size);
    expect(recent?.count).toBeGreaterThan(size - size / 64 - 1);
  }
  expect(sections().step.msPer1000Runs).toBe(3750);
});

describe('sampleEvery', () => {
  function seedRandom() {
    const { random } = Math;
    let state = 1;
    Math.random = () => {
      state = (state * 48_271) % 2_147_483_647;
      return state / 2_147_483_647;
    };
    onTestFinished(() => {
      Math.random = random;
    });
  }

  // Timing every 64th run would find either 100 ms each or 1 ms each, where the mean is 2.55 ms.
  test.for([0, 9, 10, 63])('is unbiased when run %i of every 64 is slow', (phase) => {
    seedRandom();
    const runs = 64 * 200;
    const estimates = Array.from({ length: 100 }, () => {
      const { profiler, pass, sections } = faked({ sampleEvery: 64 });
      const handle = profiler.section('step');
      repeat(runs, (index) => {
        const token = handle.start();
        pass(index % 64 === phase ? 100 : 1);
        handle.end(token);
      });
      return sections().step;
    });
    const meanSeconds = estimates.reduce((sum, { totalSeconds }) => sum + totalSeconds, 0) / estimates.length;
    // The standard error of that mean is 3.4%.
    expect(Math.abs(meanSeconds / (0.2 * (100 + 63)) - 1)).toBeLessThan(0.1);
    for (const estimate of estimates) expect(estimate).toMatchObject({ count: runs, estimated: true });
  });

  test('does not take slow first runs for a sample, though they end after the sampling has begun', () => {
    seedRandom();
    const { profiler, pass, step, sections } = faked({ sampleEvery: 64 });
    const cold = Array.from({ length: 50 }, () => profiler.scope('query'));
    repeat(10_000, () => step('query', 1));
    pass(10_000);
    for (const run of cold) run.end();
    expect(sections().query).toMatchObject({ totalSeconds: 10 + 50 * 20, p99Ms: expect.closeTo(1, 1) });
  });

  test('reads the clock for one run in n, and marks what it estimates', () => {
    seedRandom();
    const { step, time, text } = faked({ sampleEvery: 64 });
    step('total', 0, () => repeat(64_000, () => step('hot', 1)));
    step('rare', 1000);
    expect(time.reads / 2 / 1000).toBeCloseTo(1, 0.7);
    expect(text()).toMatch(
      /^section \(~ estimated\) .*\ntotal +64\.000 .*\n {2}hot +~64\.000 +~100\.0% +64,000 +~1,000 /,
    );
    expect(text()).toMatch(/^rare +1\.000 [^~]*$/m);
  });

  test('follows a change of pace in the recent rates', () => {
    seedRandom();
    const { step, sections } = faked({ sampleEvery: 16, resetAfterSampleCount: 1000 });
    for (const ms of [5, 1]) repeat(5000, () => step('step', ms));
    expect(sections().step.recent).toMatchObject({ msPer1000Runs: 1000 });
  });
});

test('the default clock is the real one, even under fake timers', () => {
  const profiler = new SimpleProfiler();
  const before = process.hrtime.bigint();
  vi.useFakeTimers();
  profiler.measure('wait', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5));
  vi.useRealTimers();
  const [{ totalSeconds }] = profiler.snapshot().sections;
  expect(totalSeconds).toBeGreaterThan(0.004);
  expect(totalSeconds).toBeLessThanOrEqual(Number(process.hrtime.bigint() - before) / 1e9);
});
