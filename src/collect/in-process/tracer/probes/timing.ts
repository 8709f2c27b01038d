import * as memory from '../../../protocol/trace/memory.js';
import * as layout from '../../../protocol/trace/stack-layout.js';
import * as callStack from './call-stack.js';
import type { Clock } from './clocks.js';
import * as edges from './edges.js';

const { claim, sharedStack: stack } = callStack;
const { bucketOf, buckets, calls, edgeOf, links } = edges;
const { ADDS_TO_CALLEE, ADDS_TO_EDGE, CALLEE_TOTAL, NO_EDGE, OUTERMOST, PRIMITIVE, SELF, TOTAL } = memory;
const { BOTTOM, DEPTH, OWN_WORK } = layout;
const { min } = Math;

const times = new Float64Array(new SharedArrayBuffer(8 * memory.EDGE_STEP * memory.MAX_EDGES));
const frames = new Float64Array(new SharedArrayBuffer(8 * 3 * layout.STACK_WORDS));
const state = new Float64Array(new SharedArrayBuffer(8 * 3));

export interface Timing extends callStack.ShadowStack {
  readonly memory: memory.TimingMemory;
}

/**
 * Reads a clock at every push and pop. Times are on a line of their own that advances only under a reported frame,
 * so calltime's own work is in no total, and the self times add up exactly. `bias` is the seconds that come off each
 * call. The order of the writes is what lets `EdgeReader` read while the thread runs.
 */
export function startTiming({ now: clock, secondsPerTick }: Clock, bias: number): Timing {
  // A call makes two stretches between readings: its own, and one more for its caller.
  const biasTicks = bias / 2 / secondsPerTick;
  const maxDebt = 16 * biasTicks;
  state.fill(0)[0] = clock();
  times.fill(0, 0, edges.edgesEnd());
  frames.fill(0, 0, 3 * (stack[DEPTH] + 1));

  /** Records the stretch since the last reading to the frame at `depth`. */
  function advance(depth: number): void {
    const now = clock();
    const edge = frames[3 * depth] | 0;
    const ticks = now - state[0] - biasTicks - state[2];
    state[0] = now;
    if (edge === NO_EDGE) return;
    // A stretch that is shorter than the bias owes the rest to the next, so that jitter cancels out.
    state[2] = ticks >= 0 ? 0 : min(-ticks, maxDebt);
    if (ticks <= 0) return;
    times[edge + SELF] += ticks;
    state[1] += ticks;
  }

  function push(id: number, count: number): number {
    const depth = stack[DEPTH];
    const caller = stack[BOTTOM + depth];
    if (caller === OWN_WORK) return depth;
    let edge = buckets[bucketOf(caller, id)];
    if (links[2 * edge] !== caller || links[2 * edge + 1] !== id) edge = id === OWN_WORK ? NO_EDGE : edgeOf(caller, id);
    advance(depth);
    const column = claim(id, depth);
    const at = times[edge + OUTERMOST] | 0;
    const repeatsEdge = column !== PRIMITIVE && at <= depth && frames[3 * at] === edge;
    if (!repeatsEdge) times[edge + OUTERMOST] = depth + 1;
    calls[edge + column] += count;
    frames[3 * depth + 3] = edge;
    frames[3 * depth + 4] = state[1];
    frames[3 * depth + 5] = column === PRIMITIVE ? ADDS_TO_EDGE | ADDS_TO_CALLEE : repeatsEdge ? 0 : ADDS_TO_EDGE;
    stack[BOTTOM + depth + 1] = id;
    stack[DEPTH] = depth + 1;
    return depth;
  }

  function addTotals(depth: number): void {
    const edge = frames[3 * depth] | 0;
    const ticks = state[1] - frames[3 * depth + 1];
    const addsTo = frames[3 * depth + 2] | 0;
    frames[3 * depth + 1] = state[1];
    if (addsTo & ADDS_TO_EDGE) times[edge + TOTAL] += ticks;
    if (addsTo & ADDS_TO_CALLEE) times[edge + CALLEE_TOTAL] += ticks;
  }

  return {
    memory: { times, frames, state, secondsPerTick },
    enter: (id: number): number => push(id, 1),
    resume: (id: number): number => push(id, 0),

    leave(depth: number): void {
      if (stack[DEPTH] <= depth) return;
      advance(stack[DEPTH]);
      do addTotals(stack[DEPTH]);
      while (--stack[DEPTH] > depth);
    },
  };
}
