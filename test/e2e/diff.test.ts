import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { calltime, project } from '../support/programs.js';
import { pstatsFromText } from '../support/pstats.js';

const JOB = `import { dedupe } from './orders.cjs';
const orders = Array.from({ length: 300 }, (_, id) => ({ id }));
await Promise.all([1, 2].map(async (ms) => { await new Promise((done) => setTimeout(done, ms)); dedupe(orders); }));`;

const LINEAR = `function sameId(a, b) { return a.id === b.id; }
exports.dedupe = function dedupe(orders) {
  for (let i = 1; i < orders.length; i++) sameId(orders[i], orders[i - 1]);
};`;

const QUADRATIC = `// Now for orders that are not sorted.\n\n${LINEAR.replace('sameId(orders[i], orders[i - 1])', 'for (let j = 0; j < i; j++) sameId(orders[i], orders[j])')}`;

test('traced runs of one program pass at 0% wherever it lies, and a loop made quadratic fails by name', async () => {
  const versions = { base: LINEAR, again: LINEAR, moved: `\n\n\n${LINEAR}`, slow: QUADRATIC };
  const cwd = project(
    Object.fromEntries(
      Object.entries(versions).flatMap(([name, code]) => [
        [`${name}/job.mjs`, JOB],
        [`${name}/orders.cjs`, code],
      ]),
    ),
  );
  // The first fills the cache of instrumented modules.
  const env = { XDG_CACHE_HOME: join(cwd, 'cache') };
  for (const name of Object.keys(versions)) {
    await calltime(['trace', '-o', 'job.calltime', 'job.mjs'], { cwd: join(cwd, name), env });
  }
  const gate = (after: string, ...args: string[]) =>
    calltime(['diff', 'base', after, '--max-calls-increase', '0%', '--min-calls', '0', ...args], { cwd });
  const [again, moved, slow] = await Promise.all([
    gate('again'),
    gate('moved'),
    gate('slow', '-o', 'd.md', '-o', 'd.json'),
  ]);

  for (const unchanged of [again, moved]) {
    expect(unchanged).toMatchObject({ code: 0, stderr: 'calltime: --max-calls-increase 0% passed\n' });
    expect(unchanged.stdout).toMatch(/calls: ([\d,]+) -> \1 \(no change\)/);
  }
  expect(slow).toMatchObject({ code: 1, stdout: '' });
  expect(slow.stderr).toContain(
    'calls of orders.cjs:3(sameId): 598 -> 89,700 (+14,900%); +89,102 from its caller orders.cjs:4(dedupe)\n',
  );
  expect(readFileSync(join(cwd, 'd.md'), 'utf8')).toContain('| `sameId` `orders.cjs:3` | 89,700 | **+89,102');
  expect(JSON.parse(readFileSync(join(cwd, 'd.json'), 'utf8')).gates).toMatchObject([{ passed: false }]);
});

test.for([
  [['a.pstats', 'a.folded', '--max-calls-increase', '10%'], 2, /needs exact call counts, which a\.folded lacks/],
  [['a.pstats', 'a.pstats', '--max-time-increase', '-5'], 2, /Expected a percentage/],
  [['a.pstats', 'a.pstats', '--min-calls', '5'], 2, /add --max-calls-increase/],
  [['a.pstats', 'a.pstats', '-o', 'x.svg'], 2, /diff cannot write x\.svg/],
  [['a.pstats', 'none'], 1, /none: no such file/],
] as const)('refuses %j in one line', async ([args, exit, message]) => {
  const cwd = project({ 'a.pstats': pstatsFromText('main 1 1 1'), 'a.folded': 'a;b 1\n' });
  const { stderr, code } = await calltime(['diff', ...args], { cwd });
  expect([code, stderr.split('\n')]).toEqual([exit, [expect.stringMatching(message), '']]);
});

test.for(['folded', 'speedscope.json'])(
  '%s keeps no sample counts, so a slowdown is never put down to noise',
  async (ending) => {
    const slowBy = (factor: number) => `# unit: microseconds 0\nmain;work ${factor * 300_000}\n`;
    const cwd = project({ a: slowBy(1), b: slowBy(5) });
    for (const side of ['a', 'b']) await calltime(['report', side, '-o', `${side}.${ending}`], { cwd });
    const result = await calltime(['diff', `a.${ending}`, `b.${ending}`, '--max-time-increase', '10%'], { cwd });
    expect(result).toMatchObject({ code: 1, stdout: expect.stringContaining('no samples to tell noise by') });
  },
);
