import type { Measurement, Unit } from '../../model/recording.js';
import type { Settings } from './settings.js';

export interface Sampling {
  readonly mode: Settings['sampleMode'];
  readonly rateHz: number;
}

/** A request of the inspector protocol. */
export type Request = readonly [method: string, params?: object];

/** How to drive the V8 sampler that a mode needs. */
export interface SamplerRequests {
  readonly prepare: readonly Request[];
  readonly start: Request;
  /** Its answer holds `profile`. */
  readonly stop: Request;
  /** The same with no stop, for a sampler whose profile says how things stand, and not what has happened. */
  readonly peek?: Request;
}

/** The mean distance between allocation samples at 1 kHz. Other rates scale it. */
const BYTES_BETWEEN_SAMPLES = 64 * 1024;

/** Whether it needs V8's sampler of allocations, and not that of time. */
export function countsBytes(clock: Measurement['clock']): boolean {
  return clock === 'alloc' || clock === 'heap';
}

/**
 * A sampler that starts late knows neither the code that V8 compiled for a loop as it ran, nor what was inlined where,
 * and gives that time to the callers. Turning on coverage has V8 optimize anew. It also ends any other tool's coverage.
 */
export const DROP_OPTIMIZED_CODE: readonly Request[] = [
  ['Profiler.startPreciseCoverage'],
  ['Profiler.stopPreciseCoverage'],
];

export function samplerRequests({ mode, rateHz }: Sampling): SamplerRequests {
  if (countsBytes(mode)) {
    const options = {
      samplingInterval: Math.round((BYTES_BETWEEN_SAMPLES * 1000) / rateHz),
      includeObjectsCollectedByMajorGC: mode === 'alloc',
      includeObjectsCollectedByMinorGC: mode === 'alloc',
    };
    return {
      prepare: [],
      start: ['HeapProfiler.startSampling', options],
      stop: ['HeapProfiler.stopSampling'],
      ...(mode === 'heap' && { peek: ['HeapProfiler.getSamplingProfile'] }),
    };
  }
  const interval = Math.min(Math.round(1e6 / rateHz), 2 ** 31 - 1);
  return {
    prepare: [['Profiler.enable'], ['Profiler.setSamplingInterval', { interval }]],
    start: ['Profiler.start'],
    stop: ['Profiler.stop'],
  };
}

export function unitOf(clock: Measurement['clock']): Unit {
  return countsBytes(clock) ? 'bytes' : 'seconds';
}

export function measurementOf({ mode, rateHz }: Sampling): Measurement {
  return { method: 'sample', clock: mode, ...(!countsBytes(mode) && { intervalMs: 1000 / rateHz }) };
}

/** A flush with no standby profile walks the heap. The thread is then left alone for this many times as long. */
export const REST_AFTER_HEAP_WALK = 10;

const LONGEST_HEAP_REST_MS = 30_000;

/**
 * How long to wait after a slice that took `tookMs`, before another is worth its cost. V8 collects all garbage
 * before it hands over allocations, which on a large heap is too slow to do every second. A heap is also looked at
 * less often as its recording ages, since each look saves all of it.
 */
export function restAfterSliceMs({ mode }: Sampling, tookMs: number, ageMs: number): number {
  if (!countsBytes(mode)) return 0;
  return Math.max(20 * tookMs, mode === 'heap' ? Math.min(ageMs / 20, LONGEST_HEAP_REST_MS) : 0);
}

export const SAMPLERS = ['auto', 'external', 'v8'] as const;
export type SamplerName = (typeof SAMPLERS)[number];
