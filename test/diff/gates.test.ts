import { describe, expect, test } from 'vitest';
import { diffRecordings } from '../../src/model/diff/diff.js';
import { checkGates } from '../../src/model/diff/gates.js';
import { failuresInWords } from '../../src/model/diff/words.js';
import { counted, failures, sampled } from './support.js';

describe('the gate on calls', () => {
  const before = counted('main;big 10000\nmain;small 50\nmain;middle 1000');

  test.for([
    ['growth of exactly the limit', 'main;big 11000\nmain;small 55\nmain;middle 1100', []],
    ['one call more', 'main;big 11001\nmain;small 55\nmain;middle 1100', ['total', 'big']],
    ['one function, though the total shrinks', 'main;big 10\nmain;middle 1200', ['middle']],
    ['a function at the floor', 'main;big 10000\nmain;small 100', []],
    ['a function above it', 'main;big 10000\nmain;small 101', ['small']],
    ['a new function above it', 'main;big 10000\nmain;fresh 101', ['fresh']],
  ] as const)('at 10%, judges %s', ([, after, expected]) => {
    expect(failures(before, counted(after), { maxCallsIncrease: 0.1 })).toEqual(expected);
  });

  test('takes another floor', () => {
    const after = counted('main;big 10000\nmain;small 56');
    expect(failures(before, after, { maxCallsIncrease: 0.1, minCalls: 0 })).toEqual(['small']);
  });
});

describe('the gate on time', () => {
  const ANY = { maxTimeIncrease: 0, minTimeShare: 0 };

  /** Seeded runs of one program of 40 functions, the first of which has about 700 of 3,000 samples. */
  function runs() {
    let state = 1;
    function random() {
      state = (state * 48_271) % 2_147_483_647;
      return state / 2_147_483_647;
    }
    function poisson(mean: number) {
      let count = 0;
      const wait = () => -Math.log(random());
      for (let time = wait(); time < mean; time += wait()) count++;
      return count;
    }
    /** Samples come `burst` at a time, and the first function costs `factor` times as much. */
    return ({ factor = 1, burst = 1 } = {}) => {
      const means = Array.from({ length: 40 }, (_, at) => (at === 0 ? 700 * factor : 700 / (at + 1)));
      return sampled(means.map((mean, at) => `main;f${at} ${burst * poisson(mean / burst)}`).join('\n'));
    };
  }

  test.for([
    [1, 1],
    [3, 4],
  ])('trips on at most %i in 100 unchanged pairs, with samples in bursts of %i', ([percent, burst]) => {
    const run = runs();
    const alarms = Array.from({ length: 200 }, () => failures(run({ burst }), run({ burst }), ANY));
    expect(alarms.filter(({ length }) => length > 0).length).toBeLessThanOrEqual(2 * percent);
  });

  test('always trips when a function doubles, and names it', () => {
    const run = runs();
    for (let pair = 0; pair < 50; pair++) {
      expect(failures(run(), run({ factor: 2 }), { maxTimeIncrease: 0.1 })).toContain('f0');
    }
  });

  test('a change of half of all functions does not pass for scatter', () => {
    const version = (slow: number) =>
      sampled(
        Array.from({ length: 10 }, (_, at) => `f${at} ${at % 2 ? 2000 : 2000 * slow + 500 * at * (slow - 1)}`).join(
          '\n',
        ),
      );
    expect(failures(version(1), version(2), ANY)).toEqual(['total', 'f8', 'f6', 'f4', 'f2', 'f0']);
  });

  test.for([
    ['a doubling of few samples is noise', 'a 10', 'a 20', {}, []],
    ['a fifth more of many is not', 'a 10000', 'a 12000', {}, ['total', 'a']],
    ['unless the limit allows it', 'a 10000', 'a 12000', { maxTimeIncrease: 0.2 }, []],
    ['or the drift does', 'a 10000', 'a 12000', { drift: 0.2 }, []],
    ['samples that only took longer, as on a busy machine, are noise', 'a 1000', 'a 1000*3', {}, []],
    ['a function that adds under 5% is below the floor', 'a 100000\nb 100', 'a 96000\nb 4100', {}, []],
    ['unless that is lowered', 'a 100000\nb 100', 'a 96000\nb 4100', { minTimeShare: 0.01 }, ['b']],
    ['idle time is no cost', 'a 1000\n<idle> 10', 'a 1000\n<idle> 9000', {}, []],
  ] as const)('%s', ([, before, after, options, expected]) => {
    expect(failures(sampled(before), sampled(after), { maxTimeIncrease: 0, ...options })).toEqual(expected);
  });

  test('says so when there are no samples to tell noise by', () => {
    const timed = (seconds: number) => {
      const recording = counted('a 1');
      return { ...recording, totals: { ...recording.totals, self: [seconds], total: [seconds] } };
    };
    expect(diffRecordings(timed(1), timed(1.05)).notes).toEqual([expect.stringContaining('--drift')]);
    expect(diffRecordings(timed(1), timed(1.05), { drift: 0.1 })).toMatchObject({ notes: [], total: { noise: true } });
  });
});

test('a failure also names the caller that lost calls, since the growth is less than what the other added', () => {
  const diff = diffRecordings(counted('old;same 200'), counted('fresh;same 500'));
  const [sentence] = failuresInWords(checkGates(diff, { maxCallsIncrease: 0 })[0], diff, ({ name }) => name);
  expect(sentence).toContain('+300 in same; +500 from its caller fresh, -200 from old');
});
