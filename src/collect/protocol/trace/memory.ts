// The shared memory in which a traced thread counts and times its calls. Only that thread writes to it, and its figures
// only grow. So any number of readers on any thread can each take what is new, without stopping the thread.

/** An edge is the index of its record: `EDGE_STEP`, twice that, and so on, up to the first record with no callee. */
export const EDGE_STEP = 4;
export const MAX_EDGES = 2 ** 20;
/** Takes the calls that are not to be reported. */
export const NO_EDGE = 0;
export const MAX_FUNCTIONS = 2 ** 22;

/** In `calls`, at the edge plus each of these. */
export const PRIMITIVE = 2;
export const RECURSIVE = 3;

/** In `times`, at the edge plus each of these, in ticks of the clock. */
export const SELF = 0;
/** While the edge was on the stack. */
export const TOTAL = 1;
/** While the edge held its callee's outermost call. */
export const CALLEE_TOTAL = 2;
/** Not a time: where the edge's outermost call was last pushed. */
export const OUTERMOST = 3;

/** The flags that say which totals a frame adds to. */
export const ADDS_TO_EDGE = 1;
export const ADDS_TO_CALLEE = 2;

/** What a clock that is read at each call leaves behind. */
export interface TimingMemory {
  readonly times: Float64Array;
  /** For each frame, from `3 * depth`: its edge, when it began, and its flags. */
  readonly frames: Float64Array;
  /** The clock's last reading, the time that frames are stamped with, and the bias that is still owed. */
  readonly state: Float64Array;
  readonly secondsPerTick: number;
}

/** A cell holds the waits at one chain's `await`, under one set of labels. */
export const MAX_WAIT_CELLS = 2 ** 18;
export const SPAN_STEP = 7;
/** In `spans`, at `SPAN_STEP * cell` plus each of these. First, the waits that no callee explains. */
export const INNERMOST_WAITS = 0;
/** Each wait is in one of these two, by whether its function is waiting further down too. */
export const OUTERMOST_WAITS = 2;
export const RECURSIVE_WAITS = 4;
/** Not a time: a count. */
export const WAITS_BEGUN = 6;

/**
 * The time spent in each cell's waits, as two figures: a sum of ticks, and how many waits are open. A start takes
 * the time off the sum and an end adds it, so waits may overlap, or never end, with no record of each.
 */
export interface WaitMemory {
  readonly spans: Float64Array;
  /** By cell: odd while its figures are being changed. */
  readonly versions: Int32Array;
  readonly secondsPerTick: number;
}

export interface TraceMemory {
  /** See stack-layout.ts. */
  readonly stack: Int32Array;
  /** From `2 * edge`: the caller, the callee, and the next edge of its hash bucket. */
  readonly links: Int32Array;
  readonly calls: Float64Array;
  readonly timing?: TimingMemory;
  readonly waits?: WaitMemory;
  /** What `process.hrtime` read, in milliseconds, when the thread's wall clock read zero. */
  readonly wallOriginMs: number;
}
