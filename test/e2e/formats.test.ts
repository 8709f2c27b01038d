import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readPaths, readRecording } from '../../src/formats/read.js';
import { statsTable } from '../../src/model/stats-table.js';
import { HOSTILE_NAMES, recordingOfNames, write } from '../formats/support.js';
import { calltime, node, project } from '../support/programs.js';
import { recordingFromText, statsByName } from '../support/recordings.js';

/** A CPU profile with one sample in each of `a`, `b` and `c`. */
function cpuProfile(timeDeltas: number[], endTime: number): string {
  const callFrame = (functionName: string) => ({ functionName, url: 'file:///a.js', lineNumber: 0, columnNumber: 0 });
  const nodes = [
    { id: 1, callFrame: { ...callFrame('(root)'), url: '' }, children: [2, 3, 4] },
    ...['a', 'b', 'c'].map((name, index) => ({ id: index + 2, callFrame: callFrame(name) })),
  ];
  return JSON.stringify({ nodes, startTime: 0, endTime, samples: [2, 3, 4], timeDeltas });
}

const outputs = (...names: string[]) => names.flatMap((name) => ['-o', name]);

it('takes a negative time delta, with no negative time and the total kept', () => {
  const { samples } = readRecording(Buffer.from(cpuProfile([10_000, -500, 10_500], 20_000)), 'x');
  expect(Math.min(...samples.weight)).toBeGreaterThanOrEqual(0);
  expect(samples.weight.reduce((sum, weight) => sum + weight)).toBeCloseTo(0.02, 9);
});

it('gives uneven samples the same totals in every view and format', async () => {
  const cwd = project({ in: cpuProfile([1000, 7000, 32_000], 50_000) });
  const readable = ['calltime', 'pstats', 'cpuprofile', 'pprof', 'speedscope.json', 'folded'].map((end) => `x.${end}`);
  const others = ['x.txt', 'x.json', 'x.dot', 'x.callgrind', 'x.gecko.json'];
  expect(await calltime(['report', 'in', ...outputs(...readable, ...others)], { cwd })).toMatchObject({ code: 0 });

  const millisecondsOf = (name: string) => {
    const rows = statsByName(readPaths([join(cwd, name)]));
    return ['a', 'b', 'c'].map((func) => Math.round(rows[func].self * 1e6) / 1e3);
  };
  const expected = millisecondsOf('in');
  expect([new Set(expected).size, expected[0] + expected[1] + expected[2]]).toEqual([3, 50]);
  for (const name of readable) expect(millisecondsOf(name), name).toEqual(expected);

  const [text, json, dot, callgrind, gecko] = others.map((name) => readFileSync(join(cwd, name), 'utf8'));
  const { meta, threads } = JSON.parse(gecko);
  expect(text).toContain('in 0.050 seconds');
  for (const [index, ms] of expected.entries()) {
    const name = 'abc'[index];
    const row = JSON.parse(json).functions.find((row: { name: string }) => row.name === name);
    expect(row.tottime * 1000).toBeCloseTo(ms, 6);
    expect(dot).toMatch(new RegExp(`<b>${name}</b>.*self ${(ms * 2).toFixed(1)}%`));
    expect(callgrind).toContain(` ${name}\n1 ${ms * 1e6}\n`);
    expect(threads[0].samples.data.filter(([stack]: number[]) => stack === index).length * meta.interval).toBeCloseTo(
      ms,
      6,
    );
  }
});

it('keeps odd names text in the terminal and in CSV', async () => {
  const cwd = project({ in: write('speedscope', recordingOfNames(HOSTILE_NAMES)) });
  const [table, tree, csv] = await Promise.all(
    [[], ['--tree'], ['--format', 'csv']].map((flags) => calltime(['report', 'in', ...flags], { cwd })),
  );
  for (const { stdout } of [table, tree]) {
    expect(stdout).toContain('line\\x0abreak');
    expect(stdout).toContain('\\x1b[31mred');
  }
  expect(csv.stdout).toContain('cmd|calc');
  expect(csv.stdout).not.toMatch(/(^|,)"?=/m);
  expect(table.stdout + tree.stdout + csv.stdout).not.toContain('\x1b');
});

it('reads gzip from stdin', async () => {
  const input = gzipSync('a;b 3\n'.repeat(100_000), { level: 0 });
  const { stdout } = await calltime(['report', '-', '--format', 'folded'], { input });
  expect(statsTable(readRecording(Buffer.from(stdout), 'stdout')).total).toBe(300_000);
});

it('turns a folder of dumps into a graph for each process', async () => {
  const cwd = project({
    'dumps/web.pstats': write('pstats', recordingFromText('serve;render;leaf 2')),
    'dumps/job.pstats': write('pstats', recordingFromText('crunch 2')),
  });
  const flags = ['--split', 'process', '--depth', '1', '--node-threshold', '1%', '-o', 'out/{name}.svg'];
  expect(await calltime(['report', 'dumps', ...flags], { cwd })).toMatchObject({ code: 0 });
  const namesIn = (file: string) =>
    readFileSync(join(cwd, 'out', file), 'utf8').match(/(?<=>)(serve|render|leaf|crunch)(?=<)/g);
  expect(readdirSync(join(cwd, 'out')).map((file) => [file, namesIn(file)])).toEqual([
    ['job.svg', ['crunch']],
    ['web.svg', ['serve', 'render']],
  ]);
});

it("reads the log of this Node's --prof as --prof-process does, and its idle time as idle", async () => {
  const cwd = project({
    'app.js': `function spin() { for (let i = 0, x = 0; i < 3e7; i++) x = (x + i) % 1009; }
      spin();
      setTimeout(spin, 300);`,
  });
  await node(['--prof', '--no-logfile-per-isolate', '--logfile=all.log', 'app.js'], { cwd });
  // Listing the symbols of each library would take it seconds.
  writeFileSync(join(cwd, 'v8.log'), readFileSync(join(cwd, 'all.log'), 'utf8').replace(/^shared-library,.*\n/gm, ''));
  const { stdout } = await node(['--prof-process', 'v8.log'], { cwd });
  const flat = stdout.slice(0, stdout.indexOf('[Summary]'));
  const spinTicks = [...flat.matchAll(/^ *(\d+) .*spin \S*app\.js/gm)].reduce(
    (sum, [, ticks]) => sum + Number(ticks),
    0,
  );

  const recording = readPaths([join(cwd, 'all.log')]);
  expect(recording.samples.count.reduce((sum, count) => sum + count)).toBe(Number(/\((\d+) ticks/.exec(stdout)?.[1]));
  expect(statsByName(recording).spin).toMatchObject({
    func: { file: join(cwd, 'app.js'), line: 1 },
    selfSamples: spinTicks,
  });
  expect(statsTable(recording).idle).toBeGreaterThan(0.1);
  expect(recording.notes).toEqual([]);
});
