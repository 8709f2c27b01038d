import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readPaths } from '../../src/formats/read.js';
import { statsTable } from '../../src/model/stats-table.js';
import { selectThreads } from '../../src/model/transforms.js';
import { hasOracle } from '../support/oracles.js';
import { weightsByName } from './support.js';

// CALLTIME_SAMPLES names a folder of profiles from sample/profiles in github.com/jlfwong/speedscope.
// They are not ours to commit, so fixtures.test.ts has a file for each reader too.
const folder = process.env.CALLTIME_SAMPLES;
const read = (name: string) => readPaths([join(folder as string, name)]);
const sum = (values: readonly number[]) => values.reduce((a, b) => a + b, 0);
const ABCD = { a: '0/14', b: '5/14', c: '5/5', d: '4/4' };

if (!folder) console.warn('CALLTIME_SAMPLES is not set: skipping the profiles that other tools wrote');

describe.skipIf(!folder || !hasOracle(`the folder ${folder}`, existsSync(folder)))(
  'profiles that other tools wrote',
  () => {
    it('a trace of Chrome 116', () => {
      const recording = read('chrome-116-trace.json');
      expect(sum(recording.samples.count)).toBe(1600);
      // As speedscope shows them.
      expect(weightsByName(recording)).toMatchObject({ gamma: '0.00859/0.00859', beta: '0.00803/0.0127' });
    });

    it('a trace of Chrome 141, which lacks some chunks and has a profile with no samples', () => {
      const { samples, threads } = read('chrome-141-trace.json');
      expect([sum(samples.count), threads.length]).toEqual([421, 1]);
    });

    it('Chrome 65', () => {
      const { samples } = read('chrome-65.cpuprofile');
      expect(sum(samples.count)).toBe(17_138);
      expect(sum(samples.weight)).toBeCloseTo(22.0, 1);
    });

    it('the old shape of a CPU profile', () => {
      expect(sum(read('legacy-head.cpuprofile').samples.count)).toBe(29);
    });

    it('a heap profile of Node 10', () => {
      expect(statsTable(read('node-10.heapprofile'))).toMatchObject({ unit: 'bytes', total: 525_704 });
    });

    it("Go's gzipped pprof, with the ending of pstats", () => {
      const recording = read('go-cpu.prof');
      expect(statsTable(recording)).toMatchObject({ unit: 'seconds', samples: 150, total: expect.closeTo(1.5, 9) });
      expect(recording.threads[0].measurement).toEqual({ method: 'sample', clock: 'cpu', intervalMs: 10 });
      expect(sum(recording.lines.weight)).toBeCloseTo(1.5, 9);
    });

    it('evented speedscope', () => {
      const recording = read('evented.speedscope.json');
      expect([recording.unit, weightsByName(recording)]).toEqual(['count', ABCD]);
    });

    it.each(['one', 'two'])('thread %s of sampled speedscope', (name) => {
      const recording = selectThreads(read('two-threads.speedscope.json'), (thread) => thread.name === name);
      expect([recording.unit, weightsByName(recording)]).toEqual(['seconds', ABCD]);
    });

    it.each(['folded', 'folded-crlf', 'folded-utf16le', 'folded-utf16be'])('%s', (name) => {
      const recording = read(`${name}.txt`);
      expect([weightsByName(recording), recording.notes]).toEqual([ABCD, []]);
    });

    it('folded stacks among other lines', () => {
      const recording = read('folded-stray-lines.txt');
      expect(weightsByName(recording)).toEqual(ABCD);
      expect(recording.notes).toEqual([expect.stringMatching(/line 8 .*: invalid line$/)]);
    });
  },
);
