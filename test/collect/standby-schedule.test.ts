import { expect, test, vi } from 'vitest';
import { monotonicMs } from '../../src/collect/core/time.js';
import { StandbySchedule } from '../../src/collect/helpers/writer/standby-schedule.js';

vi.mock('../../src/collect/core/time.js', { spy: true });

test('a thread that ends a long turn may keep its standby profile, but only while that is young', async () => {
  const call = vi.fn(async () => call.mock.calls.length === 1);
  const schedule = new StandbySchedule({ call }, 1000);
  for (const seconds of [0, 5, 10, 70, 260]) {
    vi.mocked(monotonicMs).mockReturnValue(1000 * seconds);
    await schedule.renewIfDue();
  }
  const [opening, young, old, urgent] = call.mock.calls.map(([, isUrgent, badSpan]) => ({ isUrgent, ...badSpan }));
  expect([opening, young, old, urgent].map(({ isUrgent }) => isUrgent)).toEqual([true, false, false, true]);
  expect(young).toMatchObject({ fromMs: 10_100, toMs: 62_500 });
  expect(old.toMs).toBeLessThan(old.fromMs);
});
