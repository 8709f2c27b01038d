import { expect, it } from 'vitest';
import { inputsPastLimits } from '../../scripts/limits/inputs.mjs';
import { readRecording } from '../../src/formats/read.js';
import { calltime, project } from '../support/programs.js';
import { recordingFromText } from '../support/recordings.js';
import { write } from './support.js';

// The limits follow the heap, so a small heap proves them with small inputs: one that were read would overflow it.
// `npm run test:limits` uses the full sizes.
const heapOf = (mb: number) => ({ NODE_OPTIONS: `--max-old-space-size=${mb} --max-semi-space-size=1` });
const inputs = inputsPastLimits(1 / 25);

it.each([
  'calltime: 40 valid chunks of 4,000,000 samples',
  'calltime: a heading of empty objects',
  'pstats: functions',
  'cpuprofile: samples',
  'cpuprofile: hit counts',
  'heapprofile: nesting',
  'chrome-trace: events',
  'gecko: samples',
  'speedscope: stacks',
  'pprof: empty samples',
  'pprof: functions that share a long name',
  'folded: one stack',
  'v8-log: code',
  'perf-script: threads',
  'callgrind: functions',
  'section snapshots: objects',
])('refuses %s', async (name) => {
  const make = inputs[name];
  const { code, stderr } = await calltime(['report', 'input'], { cwd: project({ input: make() }), env: heapOf(64) });
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringMatching(/^calltime: input: .*the limit of .*\n$/),
  });
});

it('refuses a .calltime file of 5 MB that unpacks to 5 GB, with any heap', () => {
  const bytes = inputsPastLimits()['calltime: 40 valid chunks of 4,000,000 samples']();
  expect(bytes.length).toBeLessThan(6e6);
  expect(() => readRecording(bytes, 'x')).toThrow(/^x: it unpacks to more than the limit of 5\d\d MB$/);
});

it('holds for the sum of the inputs, and names the heap that lifts it', async () => {
  const cwd = project({ a: write('calltime', recordingFromText('main 100000')) });
  const args = ['report', ...Array(32).fill('a')];
  const { stderr } = await calltime(args, { cwd, env: heapOf(200) });
  const [, NODE_OPTIONS] = /the inputs before it would take more memory .* NODE_OPTIONS=(.*)/.exec(stderr) ?? [];
  expect(NODE_OPTIONS, stderr).toBeDefined();
  expect((await calltime(args, { cwd, env: { NODE_OPTIONS } })).stdout).toContain('3200000 samples');
});
