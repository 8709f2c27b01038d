import { expect, onTestFinished, test, vi } from 'vitest';
import { dedent } from '../support/recordings.js';
import { faked, repeat } from './support.js';

test('has a line for each section, longest first and nested, then what none covers', () => {
  const { step, text } = faked();
  repeat(2000, (row) =>
    step('total', 0.5, () => {
      step('read', 1);
      step('transform', 0.5, () => step('parse', row % 50 === 0 ? 52 : 2));
    }),
  );
  expect(text()).toBe(
    dedent(`
      section        seconds   share  count  ms/1000 runs  runs/s      p50      p99
      total           10.000  100.0%  2,000         5,000     200  4.06 ms  54.0 ms
        transform      7.000   70.0%  2,000         3,500     286  2.53 ms  52.5 ms
          parse        6.000   60.0%  2,000         3,000     333  2.03 ms  52.0 ms
        read           2.000   20.0%  2,000         1,000   1,000  1.00 ms  1.00 ms
      (not covered)    1.000   10.0%`),
  );
});

test('puts the recent rates in parentheses, and takes shares of the section that is named', () => {
  const { step, text } = faked({ enclosingSection: 'batch', resetAfterSampleCount: 10 });
  for (const ms of [30, 10]) repeat(10, () => step('batch', 0, () => step('load', ms)));
  expect(text()).toBe(
    dedent(`
      section        seconds   share  count  ms/1000 runs (recent)  runs/s (recent)      p50      p99
      batch            0.400  100.0%     20        20,000 (10,000)       50.0 (100)  10.1 ms  30.0 ms
        load           0.400  100.0%     20        20,000 (10,000)       50.0 (100)  10.1 ms  30.0 ms
      (not covered)    0.000    0.0%`),
  );
});

test('has a dash for what is not known: before any run, for an open one, and for one of no length', () => {
  const { profiler, step, pass, text } = faked();
  expect(text()).toBe('no section has run yet');
  step('instant', 0);
  expect(text()).toMatch(/\ninstant +0\.000 +- +1 +0 +- +0 ms +0 ms$/);
  profiler.startSection('total');
  step('step', 1000);
  pass(3000);
  expect(text()).toBe(
    dedent(`
      section        seconds   share  count  ms/1000 runs  runs/s     p50     p99
      total            4.000  100.0%      0             -       -       -       -  1 open
        step           1.000   25.0%      1     1,000,000    1.00  1.00 s  1.00 s
      instant          0.000    0.0%      1             0       -    0 ms    0 ms
      (not covered)    3.000   75.0%`),
  );
  expect(JSON.parse(JSON.stringify(profiler.snapshot()))).toEqual(profiler.snapshot());
});

test('steps that overlap cover their time once, and enclosing runs that overlap have no last line', () => {
  const { profiler, pass, text } = faked();
  const total = profiler.scope('total');
  const steps = [profiler.scope('a'), profiler.scope('b')];
  pass(3000);
  for (const step of steps) step.end();
  pass(1000);
  expect(text()).toMatch(/\(not covered\) +1\.000 +25\.0%$/);
  profiler.scope('total').end();
  total.end();
  expect(text()).not.toContain('not covered');
});

test('a name stays on its line, and wide letters stay aligned', () => {
  const { step, text } = faked();
  for (const name of ['a\nb\x1b[2J', '解析', '__proto__']) step(name, 1000);
  expect(text().replace(/(seconds|1\.000) .*/g, '$1')).toBe(
    dedent(`
      section           seconds
      a\\u{a}b\\u{1b}[2J    1.000
      解析                1.000
      __proto__           1.000`),
  );
});

test('prints only when the period has passed, and says whether it did', () => {
  const { profiler, time, printed } = faked();
  const printedAt: number[] = [];
  for (time.ms = 0; time.ms <= 100_000; time.ms += 1000) if (profiler.report()) printedAt.push(time.ms);
  expect(printedAt).toEqual([30_000, 60_000, 90_000]);
  expect([profiler.report(20), profiler.report(5), profiler.report(5), profiler.report(0)]).toEqual([
    false,
    true,
    false,
    true,
  ]);
  expect(printed).toHaveLength(5);
});

test.for([
  ['throws', () => JSON.parse('{')],
  ['rejects', async () => JSON.parse('{')],
] as const)('a printer that %s does not break the job, and is reported once', async ([, printer]) => {
  const complain = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => complain.mockRestore());
  const { profiler } = faked({ printer });
  repeat(3, () => profiler.report(0));
  await new Promise(setImmediate);
  expect(complain.mock.calls).toEqual([[expect.stringMatching(/printer failed, and the job goes on: SyntaxError/)]]);
});
