import { describe, expect, test } from 'vitest';
import type { Sampling } from '../../src/collect/core/sampling.js';
import type { CpuReading } from '../../src/collect/v8/cpu-weights.js';
import { recordingOfSlice, type Slice } from '../../src/collect/v8/slices.js';
import { UnloadedScripts } from '../../src/collect/v8/unloaded.js';
import type { HeapNode } from '../../src/formats/v8/profile.js';
import { foldInternalFrames } from '../../src/model/fold-internal-frames.js';
import { NO_STACK, type Recording } from '../../src/model/recording.js';
import { statsByName, testThread } from '../support/recordings.js';
import { callFrameOf, cpuProfileFromText } from '../support/v8-profiles.js';

const convert = (slice: Slice, mode: Sampling['mode']) => recordingOfSlice(slice, { mode, rateHz: 1000 }, testThread());

/** Each sample weighs the microseconds before it. V8's first one only marks the start. */
function sampled(text: string, mode: Sampling['mode'] = 'wall', cpu: CpuReading[] = []): Recording {
  const profile = cpuProfileFromText(`(program) 0\n${text}`);
  return convert({ profile, cpuReadings: cpu.map(([atUs, cpuUs]) => [profile.startTime + atUs, cpuUs]) }, mode);
}

/** Microseconds by stack. */
function stacksOf({ samples, stacks, frames, functions }: Recording): Record<string, number> {
  const weights: Record<string, number> = {};
  for (const [row, top] of samples.stack.entries()) {
    const names: string[] = [];
    for (let at = top; at !== NO_STACK; at = stacks.parent[at]) {
      names.unshift(functions[frames.func[stacks.frame[at]]].name);
    }
    weights[names.join(';')] = (weights[names.join(';')] ?? 0) + Math.round(samples.weight[row] * 1e6);
  }
  return weights;
}

describe('a slice of samples', () => {
  const MIXED = `
    main;parse                               1000
    (garbage collector)                      2000
    (garbage collector)                      1000
    main;execSync@node:child_process;[spawn] 5000
    (idle)                                   9000
    (garbage collector)                       500
    onData@node:net                           300
    (program)                                 200`;

  test('has <GC> on top of the stack before it, and alone after idle time', () => {
    expect(stacksOf(foldInternalFrames(sampled(MIXED)))).toEqual({
      'main;parse': 1000,
      'main;parse;<GC>': 3000,
      main: 5000,
      '<idle>': 9000,
      '<GC>': 500,
      '<runtime>': 500,
    });
  });

  test('gives the time of a hidden <GC> to its caller', () => {
    expect(stacksOf(foldInternalFrames(sampled(MIXED), { gc: false }))).toEqual({
      'main;parse': 4000,
      main: 5000,
      '<idle>': 9000,
      '<runtime>': 1000,
    });
  });

  test("keeps native frames and Node's when asked to", () => {
    expect(stacksOf(foldInternalFrames(sampled(MIXED), { native: true }))).toMatchObject({
      'main;execSync;<native> spawn': 5000,
      onData: 300,
      '<native>': 200,
    });
  });

  test('loses only its idle time in busy mode', () => {
    const { '<idle>': _, ...busy } = stacksOf(sampled(MIXED));
    expect(stacksOf(sampled(MIXED, 'busy'))).toEqual(busy);
  });

  test('takes a negative delta', () => {
    const profile = cpuProfileFromText('(program) 0\na 10000\nb -500\nc 10500');
    expect(stacksOf(convert({ profile }, 'wall'))).toEqual({ b: 9500, a: 500, c: 10_000 });
  });

  test('gives CPU time to running code first, and what is left to a call that blocks', () => {
    const text = `
      work         4000
      main;[spawn] 3000
      main;[spawn] 3000
      work         4000
      (idle)       6000`;
    const readings: CpuReading[] = [
      [0, 0],
      [10_000, 4200],
      // The thread was kept off its core for half of the second `work`.
      [20_000, 6200],
    ];
    expect(stacksOf(sampled(text, 'cpu', readings))).toEqual({ work: 6000, 'main;<native> spawn': 200 });
  });

  test("counts a pool's wait for a task as idle, but not the task, nor the program's function of that name", () => {
    const loop = 'atomicsWaitLoop@file:///app/node_modules/piscina/dist/worker.js';
    const text = `
      ${loop}         7000
      ${loop};task    2000
      atomicsWaitLoop 1000`;
    expect(stacksOf(sampled(text))).toEqual({ '<idle>': 7000, 'atomicsWaitLoop;task': 2000, atomicsWaitLoop: 1000 });
  });

  test("leaves out the profiler's own work", () => {
    expect(stacksOf(sampled('main 1000\nmain;flush@calltime:attach;[stop] 700'))).toEqual({ main: 1000 });
  });

  test('marks a stack that V8 cut, and says so', () => {
    const recording = sampled(`${Array(255).fill('f').join(';')} 1000`);

    expect(Object.keys(stacksOf(recording))[0]).toMatch(/^<truncated>;f;/);
    expect(recording.notes.join()).toContain('<truncated>');
  });
});

test('the functions of a collected script keep their names, and their places where the slice before had them', () => {
  const node = (callFrame: HeapNode['callFrame'], ...children: HeapNode[]) => ({ callFrame, selfSize: 8, children });
  const unloaded = (name: string) => ({ ...callFrameOf(`[${name}]`), scriptId: '7' });
  const root = (...children: HeapNode[]) => ({ head: { ...node(callFrameOf('(root)'), ...children), selfSize: 0 } });
  const scripts = new UnloadedScripts();
  const profile = root(node(unloaded('early'), node(unloaded('late'), node(callFrameOf('[map]')))));

  scripts.restore(root(node(callFrameOf('early'))));
  scripts.restore(profile);

  expect(statsByName(foldInternalFrames(convert({ profile }, 'alloc')))).toMatchObject({
    early: { func: { file: '/app/app.js', line: 1 }, self: 8 },
    late: { func: { file: '<unloaded>' }, self: 16 },
  });
});

test("leaves out the expression that attach evaluates, which has no URL, but not the program's own eval", () => {
  expect(stacksOf(sampled('main;calltime:attach@;runInThisContext@node:vm 700\nmain;theirs@ 300'))).toEqual({
    'main;theirs': 300,
  });
});
