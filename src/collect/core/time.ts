import { performance } from 'node:perf_hooks';

// All are taken now, because a program's fake timers may replace them later.
const { hrtime } = process;
const { timeOrigin } = performance;
const performanceMs = performance.now.bind(performance);

/** The time of day, in whole milliseconds since the epoch. */
export const nowMs: () => number = Date.now;

/** Milliseconds since the epoch, with a fraction, on a clock that is never set back. */
export function epochMs(): number {
  return timeOrigin + performanceMs();
}

/** Milliseconds on the system's monotonic clock, which is the same on every thread. */
export function monotonicMs(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] * 1e-6;
}
