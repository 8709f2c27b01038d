// Usage: node section-loops.mjs GROUP
// Prints the nanoseconds for each cycle of each loop in the group, as JSON. A group has a process to itself, so that
// V8 optimises the profiler for one way of using it, as in a real job.
import { performance } from 'node:perf_hooks';
import { Profiler } from '@thi.ng/bench';
import { NullProfiler, SimpleProfiler } from 'calltime/sections';
import marky from 'marky';
import { interleave, mapValues } from '../measure.mjs';
import { median } from '../statistics.mjs';

const CYCLE_NS = 360;
const SLICE_MS = 1;
const SLICES = 200;

let steps = 100;
let state = 1;

/** Each step needs the one before, so the processor cannot overlap them. */
function work() {
  let value = state;
  for (let step = 0; step < steps; step++) value = (Math.imul(value, 1103515245) + 12345) >> 1;
  state = value;
}

function bare(cycles) {
  for (let cycle = 0; cycle < cycles; cycle++) work();
}

function aroundNothing() {
  const profiler = new SimpleProfiler();
  const handle = profiler.section('handle');
  const thing = new Profiler({ warmup: 0 });
  profiler.startSection('total');
  thing.start('total');
  return {
    clock(cycles) {
      let sumMs = 0;
      for (let cycle = 0; cycle < cycles; cycle++) sumMs -= performance.now() - performance.now();
      return sumMs;
    },
    handle(cycles) {
      for (let cycle = 0; cycle < cycles; cycle++) handle.end(handle.start());
    },
    name(cycles) {
      for (let cycle = 0; cycle < cycles; cycle++) {
        profiler.startSection('step');
        profiler.endSection('step');
      }
    },
    thing(cycles) {
      for (let cycle = 0; cycle < cycles; cycle++) {
        thing.start('step');
        thing.end('step');
      }
    },
    marky(cycles) {
      for (let cycle = 0; cycle < cycles; cycle++) {
        marky.mark('step');
        marky.stop('step');
      }
      marky.clear();
    },
  };
}

function aroundWork(profiler) {
  for (let pass = 0; pass < 3; pass++) {
    steps = Math.round((steps * CYCLE_NS) / median(Array.from({ length: 50 }, () => nsPerCycle(bare, 2000))));
  }
  const handle = profiler.section('handle');
  profiler.startSection('total');
  return {
    bare,
    handle(cycles) {
      for (let cycle = 0; cycle < cycles; cycle++) {
        const token = handle.start();
        work();
        handle.end(token);
      }
    },
    name(cycles) {
      for (let cycle = 0; cycle < cycles; cycle++) {
        profiler.startSection('step');
        work();
        profiler.endSection('step');
      }
    },
  };
}

function nsPerCycle(loop, cycles) {
  const startMs = performance.now();
  loop(cycles);
  return ((performance.now() - startMs) * 1e6) / cycles;
}

/** Warms a loop up, and gives a function that times a slice of it. */
function slicer(loop) {
  let cycles = 100;
  for (let pass = 0; pass < 100; pass++) cycles = Math.ceil((SLICE_MS * 1e6) / nsPerCycle(loop, cycles));
  return () => nsPerCycle(loop, cycles);
}

const GROUPS = {
  timed: aroundNothing,
  sampled: () => aroundWork(new SimpleProfiler({ sampleEvery: 64 })),
  off: () => aroundWork(new NullProfiler()),
};

const costs = await interleave(mapValues(GROUPS[process.argv[2]](), slicer), (slices) => slices === SLICES);
console.log(JSON.stringify(mapValues(costs, median)));
