import * as layout from '../../../protocol/stack-layout.js';
import * as callStack from './call-stack.js';
import * as edges from './edges.js';

const { claim, sharedStack: stack } = callStack;
const { bucketOf, buckets, calls, edgeOf, links, NO_EDGE, PRIMITIVE } = edges;
const { BOTTOM, DEPTH, OWN_WORK } = layout;
const { min } = Math;

/** In ticks of the clock, at `edge` plus each of these. */
const times = new Float64Array(new SharedArrayBuffer(8 * edges.EDGE_STEP * edges.MAX_EDGES));
const SELF = 0;
/** While the edge was on the stack. */
const TOTAL = 1;
/** While the edge held its callee's outermost call. */
const CALLEE_TOTAL = 2;
/** Not a time: where the edge's outermost call was last pushed. */
const OUTERMOST = 3;

/** For each frame, from `3 * depth`: its edge, when it began, and which totals it adds to. */
const frames = new Float64Array(new SharedArrayBuffer(8 * 3 * layout.STACK_WORDS));
const ADDS_TO_EDGE = 1;
const ADDS_TO_CALLEE = 2;

export interface EdgeTicks {
  readonly self: number;
  readonly total: number;
  readonly calleeTotal: number;
}

export interface Timing extends callStack.StackKeeper {
  /** Books the calls in progress up to the last push or pop. */
  settle(): void;
  /** What an edge has been booked since it was last taken. */
  take(edge: number): EdgeTicks;
}

/**
 * Reads a clock at every push and pop. Times are on a line of their own that advances only under a reported frame,
 * so calltime's own work is in no total, and the self times add up exactly. `biasTicks` comes off each stretch.
 */
export function startTiming(clock: () => number, biasTicks: number): Timing {
  /** The last reading, the time on our line, and the bias that is still owed. In an array, they need no boxing. */
  const state = new Float64Array([clock(), 0, 0]);
  const maxDebt = 16 * biasTicks;
  times.fill(0, 0, edges.edgesEnd());
  frames.fill(0, 0, 3 * (stack[DEPTH] + 1));

  /** Books the stretch since the last reading to the frame at `depth`. */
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

  /** Doing it twice books nothing twice, so it may be interrupted by `settle`. */
  function bookTotals(depth: number): void {
    const edge = frames[3 * depth] | 0;
    const ticks = state[1] - frames[3 * depth + 1];
    const addsTo = frames[3 * depth + 2] | 0;
    frames[3 * depth + 1] = state[1];
    if (addsTo & ADDS_TO_EDGE) times[edge + TOTAL] += ticks;
    if (addsTo & ADDS_TO_CALLEE) times[edge + CALLEE_TOTAL] += ticks;
  }

  return {
    enter: (id: number): number => push(id, 1),
    resume: (id: number): number => push(id, 0),

    leave(depth: number): void {
      if (stack[DEPTH] <= depth) return;
      advance(stack[DEPTH]);
      do bookTotals(stack[DEPTH]);
      while (--stack[DEPTH] > depth);
    },

    settle(): void {
      for (let depth = stack[DEPTH]; depth > 0; depth--) bookTotals(depth);
    },

    take(edge: number): EdgeTicks {
      const ticks = { self: times[edge + SELF], total: times[edge + TOTAL], calleeTotal: times[edge + CALLEE_TOTAL] };
      times[edge + SELF] = times[edge + TOTAL] = times[edge + CALLEE_TOTAL] = 0;
      return ticks;
    },
  };
}
