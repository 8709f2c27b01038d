/**
 * The calls along each caller-to-callee edge, in a chained hash table that never moves, so that V8 can compile its
 * addresses into the probes. It uses no global, as the program may have replaced any with a function that has probes.
 */
export const MAX_EDGES = 2 ** 20;
/** Takes the calls that are not to be reported. */
export const NO_EDGE = 0;

const BUCKET_BITS = 17;
const memory = new SharedArrayBuffer(32 * MAX_EDGES);
const { imul } = Math;

/** The first edge of each bucket. An edge is the index of its record in `calls`. */
export const buckets: Int32Array = new Int32Array(2 ** BUCKET_BITS);
/** From `2 * edge`: the caller, the callee and the bucket's next edge. */
export const links: Int32Array = new Int32Array(memory);
/** At `edge + PRIMITIVE` and `edge + RECURSIVE`. */
export const calls: Float64Array = new Float64Array(memory);
export const PRIMITIVE = 2;
export const RECURSIVE = 3;
export const EDGE_STEP = 4;

let end = EDGE_STEP;

/** Edges run from `EDGE_STEP` to just before this. */
export const edgesEnd = (): number => end;
export const isEdgeTableFull = (): boolean => end === EDGE_STEP * MAX_EDGES;
export const callerOf = (edge: number): number => links[2 * edge];
export const calleeOf = (edge: number): number => links[2 * edge + 1];

export function bucketOf(caller: number, callee: number): number {
  return ((imul(caller, 0x9e3779b1) >>> (32 - BUCKET_BITS)) + callee) & (2 ** BUCKET_BITS - 1);
}

/** Changes nothing, so it may interrupt `edgeOf`. */
export function hasEdge(caller: number, callee: number): boolean {
  let edge = buckets[bucketOf(caller, callee)];
  while (edge !== NO_EDGE && (callerOf(edge) !== caller || calleeOf(edge) !== callee)) edge = links[2 * edge + 2];
  return edge !== NO_EDGE;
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
  // An interrupt or a stack overflow can only come at a call or a loop, and there is none from here on.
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
