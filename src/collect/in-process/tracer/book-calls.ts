import { OUTSIDE } from '../../protocol/stack-layout.js';
import { calleeOf, callerOf, calls, EDGE_STEP, edgesEnd, PRIMITIVE, RECURSIVE } from './probes/edges.js';
import type { Timing } from './probes/timing.js';
import type { Slice } from './slice.js';

export interface BookingOptions {
  readonly subcalls: boolean;
  readonly timing?: Timing;
  readonly secondsPerTick?: number;
}

/** Moves the counts, and the times of a clock that is read at each call, from the edge table into a slice. */
export function bookCalls(slice: Slice, { subcalls, timing, secondsPerTick = 0 }: BookingOptions): void {
  const { builder, thread, startMs } = slice;
  const totals = new Map<number, { calls: number; primitiveCalls: number; self: number; total: number }>();
  timing?.settle();
  for (let edge = EDGE_STEP; edge < edgesEnd(); edge += EDGE_STEP) {
    const primitiveCalls = calls[edge + PRIMITIVE];
    const allCalls = primitiveCalls + calls[edge + RECURSIVE];
    const ticks = timing?.take(edge) ?? UNTIMED;
    if (allCalls === 0 && ticks.self === 0 && ticks.total === 0) continue;
    calls[edge + PRIMITIVE] = calls[edge + RECURSIVE] = 0;

    const callee = calleeOf(edge);
    const sum = totals.get(callee) ?? { calls: 0, primitiveCalls: 0, self: 0, total: 0 };
    totals.set(callee, sum);
    sum.calls += allCalls;
    sum.primitiveCalls += primitiveCalls;
    sum.self += ticks.self;
    sum.total += ticks.calleeTotal;
    if (!subcalls || callerOf(edge) === OUTSIDE) continue;
    builder.addEdge(thread, startMs, slice.func(callerOf(edge)), slice.func(callee), {
      calls: allCalls,
      primitiveCalls,
      self: ticks.self * secondsPerTick,
      total: ticks.total * secondsPerTick,
    });
  }
  for (const [id, sum] of totals) {
    sum.self *= secondsPerTick;
    sum.total *= secondsPerTick;
    builder.addTotals(thread, startMs, slice.func(id), sum);
  }
}

const UNTIMED = { self: 0, total: 0, calleeTotal: 0 };
