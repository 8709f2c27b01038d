import type { FunctionId } from '../../../model/functions.js';
import { LocalTracer } from './local-tracer.js';
import type { Timer } from './probes/clocks.js';
import { runtime } from './runtime.js';

export { isTracing } from './runtime.js';
export type { Timer };

export interface TracerOptions {
  /** `stack`, the default, has another thread read the stack. The others are read at every call and return. */
  readonly clock?: 'stack' | 'wall' | 'cpu';
  /** A clock of the user's. It overrides `clock`. */
  readonly timer?: Timer;
  /** The seconds in one tick of `timer`. Default 1. */
  readonly timeunit?: number;
  /** The seconds that the probes add to each call, from `calibrate`. The `stack` clock ignores it. */
  readonly bias?: number;
  /** Default true. */
  readonly builtins?: boolean;
  /** Whether edges are recorded. Default true. */
  readonly subcalls?: boolean;
  /** Whether time at `await` is recorded. */
  readonly async?: boolean;
  /** How often the `stack` clock reads. Default 1. */
  readonly intervalMs?: number;
}

/**
 * Traces this thread's code that has probes. Frames that are on the stack already are not shown. One runs at a time,
 * but for the agent's tracing, which this joins with the agent's options.
 */
export function startTracer(options: TracerOptions = {}): LocalTracer {
  return runtime().untraced(() => new LocalTracer(options));
}

/** Times `calls` empty calls, and returns the `bias` for a tracer with this clock. */
export function calibrate(calls: number, options: TracerOptions = {}): number {
  return runtime().calibrate(calls, options);
}

/** Runs code that has no probe of its own, such as a script's top level, as one call of `func`. */
export function callAs<Result>(func: FunctionId, work: () => Result): Result {
  return runtime().callAs(func, work);
}
