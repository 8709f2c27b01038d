// The calls along each caller-to-callee edge, in a chained hash table that never moves, so that V8 can compile its
// addresses into the probes. It uses no global, as the program may have replaced any with a function that has probes.
import * as layout from '../../../protocol/trace/memory.js';

// V8 folds a local constant into the probes, which it cannot do with an imported name.
const { EDGE_STEP, MAX_EDGES, NO_EDGE } = layout;

const BUCKET_BITS = 17;
const memory = new SharedArrayBuffer(32 * MAX_EDGES);
const { imul } = Math;

/** The first edge of each bucket. An edge is the index of its record in `calls`. */
export const buckets: Int32Array = new Int32Array(2 ** BUCKET_BITS);
export const links: Int32Array = new Int32Array(memory);
export const calls: Float64Array = new Float64Array(memory);

let end = EDGE_STEP;

/** Edges run from `EDGE_STEP` to just before this. */
export const edgesEnd = (): number => end;

export function bucketOf(caller: number, callee: number): number {
  return ((imul(caller, 0x9e3779b1) >>> (32 - BUCKET_BITS)) + callee) & (2 ** BUCKET_BITS - 1);
}

/** Finds or adds an edge, and makes it the first of its bucket. */
export function edgeOf(caller: number, callee: number): number {
  const bucket = bucketOf(caller, callee);
  let previous = NO_EDGE;
  let edge = buckets[bucket];
  while (edge !== NO_EDGE && (links[2 * edge] !== caller || links[2 * edge + 1] !== callee)) {
    previous = edge;
    edge = links[2 * edge + 2];
  }
  // A stack overflow can only come at a call, and there is none from here on. The callee tells readers of a new edge.
  if (edge === NO_EDGE) {
    if (end === EDGE_STEP * MAX_EDGES) return NO_EDGE;
    edge = end;
    end += EDGE_STEP;
    links[2 * edge] = caller;
    links[2 * edge + 1] = callee;
  } else if (previous === NO_EDGE) {
    return edge;
  } else {
    links[2 * previous + 2] = links[2 * edge + 2];
  }
  links[2 * edge + 2] = buckets[bucket];
  buckets[bucket] = edge;
  return edge;
}
