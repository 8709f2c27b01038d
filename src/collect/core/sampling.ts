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
}

/** The mean distance between allocation samples at 1 kHz. Other rates scale it. */
const BYTES_BETWEEN_SAMPLES = 64 * 1024;

export function samplerRequests({ mode, rateHz }: Sampling): SamplerRequests {
  if (mode === 'alloc') {
    const options = {
      samplingInterval: Math.round((BYTES_BETWEEN_SAMPLES * 1000) / rateHz),
      includeObjectsCollectedByMajorGC: true,
      includeObjectsCollectedByMinorGC: true,
    };
    return { prepare: [], start: ['HeapProfiler.startSampling', options], stop: ['HeapProfiler.stopSampling'] };
  }
  const interval = Math.min(Math.round(1e6 / rateHz), 2 ** 31 - 1);
  return {
    prepare: [['Profiler.enable'], ['Profiler.setSamplingInterval', { interval }]],
    start: ['Profiler.start'],
    stop: ['Profiler.stop'],
  };
}

export function unitOf(clock: Measurement['clock']): Unit {
  return clock === 'alloc' ? 'bytes' : 'seconds';
}

export function measurementOf({ mode, rateHz }: Sampling): Measurement {
  return { method: 'sample', clock: mode, ...(mode !== 'alloc' && { intervalMs: 1000 / rateHz }) };
}

/** A flush with no standby profile walks the heap. The thread is then left alone for this many times as long. */
export const REST_AFTER_HEAP_WALK = 10;

/**
 * How long to wait after a slice that took `tookMs`, before another is worth its cost. V8 collects all garbage
 * before it hands over allocations, which on a large heap is too slow to do every second.
 */
export function restAfterSliceMs({ mode }: Sampling, tookMs: number): number {
  return mode === 'alloc' ? 20 * tookMs : 0;
}
