import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasCpuClock } from '../../src/collect/protocol/cpu-clock.js';
import { readPaths } from '../../src/formats/read.js';
import { foldInternalFrames } from '../../src/model/fold-internal-frames.js';
import type { Recording } from '../../src/model/recording.js';
import { statsTable } from '../../src/model/stats-table.js';
import { calltime, project } from '../support/programs.js';
import { linesOf, statsByName } from '../support/recordings.js';
import { startAttach, startTarget, TOOLS } from '../support/targets.js';

// A busy machine stretches every step, so the program measures its own, and the profile is held against that.
const KNOWN = `
const cpuSeconds = () => process.threadCpuUsage
  ? Object.values(process.threadCpuUsage()).reduce((a, b) => a + b) / 1e6
  : require('fs').readFileSync('/proc/thread-self/stat', 'latin1').split(') ')[1].split(' ').slice(11, 13).reduce((a, b) => +a + +b) / 100;
function compute() {
  let sum = 0;
  for (const end = cpuSeconds() + 0.25; cpuSeconds() < end; ) for (let i = 0; i < 2e6; i++) sum = (sum + i) | 0;
  return sum;
}
function shellOut() { require('child_process').execSync('sleep 0.5'); }
function rest() { return new Promise((resolve) => setTimeout(resolve, 400)); }
async function main() {
  const took = {};
  for (const step of [compute, shellOut, rest]) {
    const [start, startCpu] = [performance.now(), cpuSeconds()];
    await step();
    took[step.name] = { wall: (performance.now() - start) / 1000, cpu: cpuSeconds() - startCpu };
  }
  say('done ' + JSON.stringify(took));
}`;

/** An array of fractions takes 8 bytes for each. Only the last tenth stays alive. */
const ALLOCATING = `
const block = new Array(12_500).fill(0.5);
const kept = [];
function discard() { for (let i = 0; i < 900; i++) globalThis.last = block.slice(); }
function keep() { for (let i = 0; i < 100; i++) kept.push(block.slice()); }
function main() { discard(); keep(); say('done {}'); }`;

const tookIn = (stdout: string) => JSON.parse(/^done (.*)$/m.exec(stdout)?.[1] as string);

const WAYS = {
  async run(source: string, mode: string) {
    const cwd = project({ 'app.js': `${TOOLS}${source}; main();` });
    const { stdout, stderr } = await calltime(['run', '--mode', mode, '-o', 'a.calltime', 'app.js'], { cwd });
    expect(stderr).not.toContain('warning');
    return { recording: foldInternalFrames(readPaths([join(cwd, 'a.calltime')])), took: tookIn(stdout) };
  },
  async attach(source: string, mode: string) {
    const target = await startTarget(`${source}; onLine(main); say('ready');`);
    const attach = await startAttach(target, '--mode', mode);
    target.tell('');
    await target.says('done');
    return { recording: foldInternalFrames(await attach.stop()), took: tookIn(target.output.stdout) };
  },
};

function expectAbout(measured: number, truth: number): void {
  expect(measured / truth).toBeGreaterThan(0.6);
  expect(measured / truth).toBeLessThan(1.4);
}

describe.skipIf(!hasCpuClock()).each(Object.keys(WAYS))('%s --mode', (way) => {
  const record = WAYS[way] as typeof WAYS.run;

  test('wall counts work and blocking calls, and states idle time apart', async () => {
    const { recording, took } = await record(KNOWN, 'wall');
    const rows = statsByName(recording);

    expectAbout(rows.compute.total, took.compute.wall);
    expectAbout(rows.shellOut.self, took.shellOut.wall);
    expect(statsTable(recording).idle).toBeGreaterThan(took.rest.wall / 2);
    expect(rows).not.toHaveProperty('<idle>');
  });

  test('busy counts work and blocking calls, and no idle time', async () => {
    const { recording, took } = await record(KNOWN, 'busy');
    const rows = statsByName(recording);

    expectAbout(rows.compute.total, took.compute.wall);
    expectAbout(rows.shellOut.self, took.shellOut.wall);
    expect(statsTable(recording).idle).toBe(0);
  });

  test.skipIf(process.platform !== 'linux')('cpu counts work, and next to nothing of a blocking call', async () => {
    const { recording, took } = await record(KNOWN, 'cpu');
    const rows = statsByName(recording);

    expectAbout(rows.compute.total, took.compute.cpu);
    expect(rows.shellOut.total).toBeLessThan(took.shellOut.cpu + took.shellOut.wall / 5);
    expect(statsTable(recording).idle).toBe(0);
  });

  test('alloc counts the bytes allocated, collected or not', async () => {
    const { recording } = await record(ALLOCATING, 'alloc');
    const rows = statsByName(recording);

    expect(recording.unit).toBe('bytes');
    expectAbout(rows.discard.total, 90e6);
    expectAbout(rows.keep.total, 10e6);
  });
});

describe('run', () => {
  test('puts <GC> on the stack that allocated, and folds or shows it and the internals as asked', async () => {
    const cwd = project({
      'app.js': `
        function litter() { let list; for (let i = 0; i < 3e6; i++) list = { i, next: i % 5e5 ? list : null }; return list; }
        function shellOut() { require('child_process').execSync('sleep 0.1'); }
        function main() { litter(); shellOut(); }
        main();`,
    });
    const { stdout } = await calltime(['run', '-o', 'a.calltime', '-o', '-', 'app.js'], { cwd });
    const [plain, noGc, native] = await Promise.all(
      [[], ['--no-gc'], ['--native']].map(async (flags, index) => {
        await calltime(['report', ...flags, '-o', `${index}.folded`, 'a.calltime'], { cwd });
        return readFileSync(join(cwd, `${index}.folded`), 'utf8');
      }),
    );
    const weightOf = (folded: string, pattern: RegExp) =>
      folded.split('\n').reduce((sum, line) => sum + (pattern.test(line) ? Number(line.split(' ').at(-1)) : 0), 0);

    expect(stdout).toMatch(/samples +self% +tottime +total% +cumtime/);
    expect(weightOf(plain, /;main[^;]*;litter[^;]*;<GC>/)).toBeGreaterThan(weightOf(plain, /<GC>/) / 2);
    expect(plain).toMatch(/;shellOut[^;]* \d+$/m);
    expect(plain).not.toMatch(/node:|<native>/);

    expect(noGc).not.toContain('<GC>');
    expect(weightOf(noGc, /;litter/) / weightOf(plain, /;litter/)).toBeCloseTo(1, 2);

    expect(native).toMatch(/;shellOut[^;]*;execSync[^;]*node:child_process.*;<native> spawn/);
    expect(weightOf(native, /./) / weightOf(plain, /./)).toBeCloseTo(1, 2);
  });

  test('keeps the ticks of each line, and samples at the rate asked for', async () => {
    const cwd = project({
      'app.js': `function twoLoops() {
        let sum = 0;
        for (let i = 0; i < 1e5; i++) sum = (sum + i) % 7;
        for (let i = 0; i < 2e6; i++) sum = (sum + i) % 7;
        return sum;
      }
      for (let round = 0; round < 25; round++) twoLoops();`,
    });
    await calltime(['run', '-r', '200hz', '-o', 'a.calltime', 'app.js'], { cwd });
    const recording: Recording = readPaths([join(cwd, 'a.calltime')]);
    const lines = linesOf(recording, 'twoLoops');
    const { self, selfSamples } = statsByName(recording).twoLoops;

    expect(lines[4]).toBeGreaterThan(self / 2);
    expect(Object.values(lines).reduce((a, b) => a + b)).toBeLessThanOrEqual(self * 1.001);
    // A busy machine can only make the rate lower.
    expect(selfSamples / self).toBeLessThan(400);
  });
});
