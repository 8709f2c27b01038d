import { describe, expect, it } from 'vitest';
import { interleave } from '../bench/measure.mjs';
import { estimate, isSettled, verdictOf } from '../bench/statistics.mjs';

const percent = (values, target = {}) => ({ values, unit: '%', ...target });

describe("the benchmark's statistics", () => {
  it("gives the interval of Student's sleep data, as R's t.test does", () => {
    const { figure, low, high } = estimate(percent([1.2, 2.4, 1.3, 1.3, 0, 1, 1.8, 0.8, 4.6, 1.4]));
    expect([figure, low, high].map((value) => value.toFixed(2))).toEqual(['1.58', '0.70', '2.46']);
  });

  it('lets a ratio and its inverse cancel', () => {
    expect(estimate({ values: [2, 0.5] }).figure).toBeCloseTo(1);
  });

  it.each([
    [[1, 1.1, 0.9, 1], { atMost: 2 }, 'met', true],
    [[3, 3.1, 2.9, 3], { atMost: 2 }, 'missed', true],
    [[3, 3.1, 2.9, 3], { atLeast: 2 }, 'met', true],
    [[1, 1.1, 0.9, 1], { atLeast: 2 }, 'missed', true],
    [[-2, 4, 0, 2], { atMost: 2 }, 'not shown', false],
    [[1], { atMost: 2 }, 'not shown', false],
    [[1.7, 1.9, 1.8, 1.8], { atMost: 2 }, 'met', false],
    [[29, 31, 30, 30], { atMost: 2 }, 'missed', false],
  ])('judges %j against %j as %s, and as settled: %s', (values, target, verdict, settled) => {
    const row = percent(values, target);
    expect([verdictOf(row), isSettled(row)]).toEqual([verdict, settled]);
  });

  it('rotates the order of the contenders from round to round', async () => {
    let turn = 0;
    const next = () => turn++;
    const turns = await interleave({ a: next, b: next, c: next }, (rounds) => rounds === 3);
    expect(turns).toEqual({ a: [0, 5, 7], b: [1, 3, 8], c: [2, 4, 6] });
  });
});
