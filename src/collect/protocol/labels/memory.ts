// The shared memory in which a thread says what it is working for. Only that thread writes to it, so its labels leave
// it however busy it is.

/** Sets of labels are numbered as they are defined. The empty set is 0. */
export const MAX_SETS = 2 ** 11;
export const SETS_BYTES = 2 ** 20;

/**
 * A code stands for the labels at one moment: a set of the user's, and a route. The route is a set's number or, from
 * `MAX_SETS` on, a slot that holds one. A request has a slot since its route is known only after some of its work.
 */
const ROUTE_BITS = 18;
export const ROUTE_LIMIT = 2 ** ROUTE_BITS;

export function codeOf(userSet: number, route: number): number {
  return (userSet << ROUTE_BITS) | route;
}

export function partsOf(code: number): [userSet: number, route: number] {
  return [code >>> ROUTE_BITS, code & (ROUTE_LIMIT - 1)];
}

/** The log is a ring, which must hold the changes between two flushes. */
export const LOG_LENGTH = 2 ** 19;

/** A row of `latencies`: these three cells, then a count for each bucket. */
export const ROW_CODE = 0;
/** The set that the request, or the call of `withLabels`, added. */
export const ROW_SET = 1;
export const ROW_TOTAL = 2;
export const FIRST_BUCKET = 3;
export const ROW_STEP = 512;
export const MAX_ROWS = 2 ** 12;

/** From a microsecond to over half an hour, each within 2.2% of its middle. */
const BUCKETS_PER_DOUBLING = 16;

export function bucketOf(latencyMs: number): number {
  const doublings = Math.log2(Math.max(latencyMs * 1e3, 1));
  return Math.min(FIRST_BUCKET + Math.round(doublings * BUCKETS_PER_DOUBLING), ROW_STEP - 1);
}

export function secondsOf(bucket: number): number {
  return 2 ** ((bucket - FIRST_BUCKET) / BUCKETS_PER_DOUBLING) / 1e6;
}

/** The cells of `sizes`. Each is raised after what it covers has been written. */
export const SET_BYTES_USED = 0;
export const ROWS_USED = 1;

/** It is plain data. Pages that are never touched take no memory. */
export interface LabelMemory {
  readonly sizes: Int32Array;
  /** A line of JSON for each set from 1 on, in UTF-8. */
  readonly sets: Uint8Array;
  readonly slots: Uint16Array;
  /** One cell: how many entries the log has had. */
  readonly logged: Float64Array;
  /** On the monotonic clock, which V8 stamps its samples with. */
  readonly logTimesMs: Float64Array;
  readonly logCodes: Int32Array;
  readonly latencies: Int32Array;
}

export function createLabelMemory(): LabelMemory {
  return {
    sizes: new Int32Array(new SharedArrayBuffer(4 * 2)),
    sets: new Uint8Array(new SharedArrayBuffer(SETS_BYTES)),
    slots: new Uint16Array(new SharedArrayBuffer(2 * ROUTE_LIMIT)),
    logged: new Float64Array(new SharedArrayBuffer(8)),
    logTimesMs: new Float64Array(new SharedArrayBuffer(8 * LOG_LENGTH)),
    logCodes: new Int32Array(new SharedArrayBuffer(4 * LOG_LENGTH)),
    latencies: new Int32Array(new SharedArrayBuffer(4 * ROW_STEP * MAX_ROWS)),
  };
}
