import * as memory from '../../../protocol/trace/memory.js';
import * as layout from '../../../protocol/trace/stack-layout.js';
import * as edges from './edges.js';

/** How calls get on and off the stack. The methods use no `this`. */
export interface ShadowStack {
  /** Counts a call and pushes it. Returns the depth before. */
  enter(id: number): number;
  /** Pushes a function that goes on, and counts nothing. */
  resume(id: number): number;
  /** Pops down to a depth. */
  leave(depth: number): void;
}

// V8 folds a local constant into the probes, which it cannot do with an imported name.
const { bucketOf, buckets, calls, edgeOf, links } = edges;
const { EDGE_STEP, MAX_FUNCTIONS, PRIMITIVE, RECURSIVE } = memory;
const { BOTTOM, DEPTH, OUTSIDE, OWN_WORK } = layout;

const stack: Int32Array = new Int32Array(new SharedArrayBuffer(4 * layout.STACK_WORDS));
/**
 * Where each function's outermost call was last pushed. It is on the stack if it is still there: no pop need say so.
 */
const outermost = new Int32Array(new SharedArrayBuffer(4 * MAX_FUNCTIONS));

export const sharedStack: Int32Array = stack;

export function currentDepth(): number {
  return stack[DEPTH];
}

function topFunction(): number {
  return stack[BOTTOM + stack[DEPTH]];
}

/** Notes that a function is about to be pushed. Returns the column of `calls` that such a call belongs in. */
export function claim(id: number, depth: number): number {
  const at = outermost[id];
  if (at <= depth && stack[BOTTOM + at] === id) return RECURSIVE;
  outermost[id] = depth + 1;
  return PRIMITIVE;
}

/** Returns the depth before. */
function push(id: number): number {
  const depth = stack[DEPTH];
  stack[BOTTOM + depth + 1] = id;
  stack[DEPTH] = depth + 1;
  return depth;
}

/** Counts a call, and pushes nothing. */
export function count(id: number): void {
  const caller = topFunction();
  if (caller === OWN_WORK) return;
  const column = claim(id, stack[DEPTH]);
  calls[edgeOf(caller, id) + column]++;
}

function enterRarely(id: number): number {
  count(id);
  return topFunction() === OWN_WORK ? stack[DEPTH] : push(id);
}

/** Keeps the stack for another thread to read, and reads no clock. */
export const counting: ShadowStack = {
  enter(id: number): number {
    const depth = stack[DEPTH];
    const caller = stack[BOTTOM + depth];
    const edge = buckets[bucketOf(caller, id)];
    if (links[2 * edge] !== caller || links[2 * edge + 1] !== id) return enterRarely(id);
    const column = claim(id, depth);
    calls[edge + column]++;
    stack[BOTTOM + depth + 1] = id;
    stack[DEPTH] = depth + 1;
    return depth;
  },

  resume(id: number): number {
    const caller = topFunction();
    if (caller === OWN_WORK) return stack[DEPTH];
    // An edge with no calls, so that the stacks which hold it are known to be real.
    if (id !== OWN_WORK) edgeOf(caller, id);
    claim(id, stack[DEPTH]);
    return push(id);
  },

  leave(depth: number): void {
    stack[DEPTH] = depth;
  },
};

/** Forgets all calls so far, and hides the frames that are on the stack now. */
export function reset(): void {
  stack[layout.CHAIN] = 0;
  for (let depth = 1; depth <= stack[DEPTH]; depth++) {
    if (stack[BOTTOM + depth] !== OWN_WORK) stack[BOTTOM + depth] = OUTSIDE;
  }
  for (let edge = 0; edge < edges.edgesEnd(); edge += EDGE_STEP) {
    calls[edge + PRIMITIVE] = calls[edge + RECURSIVE] = 0;
  }
}
