import { CalltimeError } from '../../../model/errors.js';
import { sourceless } from '../../../model/functions.js';
import { TOTAL } from '../../protocol/trace/memory.js';
import { OUTSIDE } from '../../protocol/trace/stack-layout.js';
import { idOf } from './function-table.js';
import { reset } from './probes/call-stack.js';
import { WALL_CLOCK } from './probes/clocks.js';
import { edgeOf } from './probes/edges.js';
import { startTiming } from './probes/timing.js';
import { clockFor, isTracing } from './trace.js';
import type { TracerOptions } from './tracer.js';

const ROUNDS = 5;

/** The seconds that timing adds to one call. It takes the quickest round, so that a bias is never too large. */
export function calibrate(calls: number, options: TracerOptions): number {
  if (isTracing())
    throw new CalltimeError('cannot calibrate while this thread is being traced; call calibrate() before enable()');
  const clock = clockFor(options, () => {}) ?? WALL_CLOCK;
  const id = idOf(sourceless('<calibration>'));
  let least = Number.POSITIVE_INFINITY;
  for (let round = 0; round < ROUNDS; round++) {
    reset();
    const timing = startTiming(clock, 0);
    const depth = timing.enter(id);
    // With the outer call, there are two readings for each call, and one stretch fewer.
    for (let call = 0; call < calls; call++) timing.leave(timing.enter(id));
    timing.leave(depth);
    least = Math.min(least, timing.memory.times[edgeOf(OUTSIDE, id) + TOTAL] / (calls + 0.5));
  }
  return least * clock.secondsPerTick;
}
