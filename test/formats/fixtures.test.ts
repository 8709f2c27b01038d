import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { FORMATS } from '../../src/formats/registry.js';
import { statsTable } from '../../src/model/stats-table.js';
import { linesOf, statsByName } from '../support/recordings.js';
import { weightsByName } from './support.js';

// test/fixtures/profiles/README.md says what wrote each file. The figures are those that its own tool gives.
const FOLDER = join(import.meta.dirname, '../fixtures/profiles');
const read = (name: string) => readPaths([join(FOLDER, name)]);
const COUNT = { file: '/app/app.js', line: 1, name: 'count' };

it('has a file for every reader', () => {
  const files = [...readdirSync(FOLDER).filter((name) => name !== 'README.md'), '../version-1.calltime'];
  expect(new Set(files.map((name) => read(name).threads[0].importedFrom ?? 'calltime'))).toEqual(
    new Set(FORMATS.filter((format) => format.read).map((format) => format.name)),
  );
});

it('node --prof, as --prof-process reads it', () => {
  const recording = read('node-prof.log.gz');
  expect(recording.samples.count.reduce((sum, count) => sum + count)).toBe(313);
  expect(statsByName(recording)).toMatchObject({
    count: { func: COUNT, selfSamples: 171 },
    collect: { selfSamples: 3 },
    '<GC>': { selfSamples: 56 },
  });
  expect(recording.notes).toEqual([]);
});

it('perf script, as perf report reads the same data', () => {
  const recording = read('perf-script.txt.gz');
  expect(statsTable(recording)).toMatchObject({ unit: 'seconds', samples: 145, total: expect.closeTo(0.29, 9) });
  expect(statsByName(recording)).toMatchObject({
    count: { func: COUNT, selfSamples: 79, totalSamples: 83 },
    main: { selfSamples: 0, totalSamples: 97 },
  });
  expect(recording.notes).toEqual([]);
});

it("Chromium's trace, as speedscope reads it", () => {
  const recording = read('chromium-trace.json.gz');
  const { count, collect, main } = statsByName(recording);
  // speedscope shows 517.36, 162.08 and 683.72 ms. It moves a sample that is out of order in another way.
  expect([count.self, collect.total, main.total]).toEqual([0.517, 0.162, 0.684].map((it) => expect.closeTo(it, 2)));
  expect(recording.threads).toMatchObject([{ name: 'CrRendererMain', process: { command: 'Renderer' } }]);
  expect(linesOf(recording, 'count')[3]).toBeGreaterThan(count.self / 2);
});

it('node --cpu-prof', () => {
  expect(statsByName(read('node.cpuprofile.gz'))).toMatchObject({
    count: { func: COUNT },
    '<GC>': { selfSamples: 52 },
  });
});

it('node --heap-prof', () => {
  expect(statsTable(read('node.heapprofile.gz'))).toMatchObject({ unit: 'bytes', samples: 23, total: 14_625_968 });
});

it("Go's CPU profile, as go tool pprof reads it", () => {
  expect(weightsByName(read('go.pprof'))).toEqual({
    'main.count': '0.16/0.16',
    'main.main': '0/0.16',
    'runtime.main': '0/0.16',
  });
});

it("Python's cProfile", () => {
  expect(statsByName(read('python.pstats')).fib).toMatchObject({ calls: 177, primitiveCalls: 1 });
});

it("Valgrind's callgrind, as callgrind_annotate reads it", () => {
  const recording = read('valgrind.callgrind.gz');
  expect(statsTable(recording)).toMatchObject({ unit: 'count', total: 297 });
  expect(statsByName(recording)).toMatchObject({
    main: { func: { file: '/app/a.c', line: 3 }, calls: 1, self: 9, total: 297 },
    sum: { calls: 1, self: 20, total: 281 },
    "sum'2": { calls: 10, self: 191 },
    square: { calls: 11, self: 77 },
  });
  expect(recording.notes).toEqual([expect.stringMatching(/the weights count the event Ir$/)]);
});

it('Gecko, in the shape that Firefox gives it', () => {
  const recording = read('firefox.gecko.json');
  expect(weightsByName(recording)).toEqual({ '(root)': '0/0.006', draw: '0.002/0.006', fill: '0.004/0.004' });
  expect(recording.functions).toContainEqual({ file: 'https://example.com/a.js', line: 12, name: 'draw' });
  expect(recording.threads).toMatchObject([{ name: 'GeckoMain', startMs: 1501, process: { pid: 20 } }]);
  expect(statsTable(recording).idle).toBeCloseTo(0.002, 9);
});

it.each(['events.speedscope.json', 'stacks.folded'])('%s', (name) => {
  expect(weightsByName(read(name))).toEqual({ main: '1/9', parse: '3/8', next: '5/5' });
});
