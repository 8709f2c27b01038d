import type { FunctionId } from './functions.js';

type Index<Table extends string> = number & { readonly table: Table };

export type FunctionIndex = Index<'functions'>;
export type FrameIndex = Index<'frames'>;
export type StackIndex = Index<'stacks'>;
export type ThreadIndex = Index<'threads'>;
export type LabelsIndex = Index<'labelSets'>;

/** The parent of a stack's outermost frame. */
export const NO_STACK = -1 as StackIndex;

/** The empty set, which every recording has. */
export const NO_LABELS = 0 as LabelsIndex;

/** What work was done for, such as `{ route: 'GET /orders/:id' }`. */
export type Labels = Readonly<Record<string, string>>;

/** What every weight of a recording is measured in. */
export type Unit = 'seconds' | 'bytes' | 'count';

/**
 * Everything measured, in columns. Recordings are never changed: a transform returns a new one.
 *
 * A thread's weights are either in `samples` or in `totals` and `edges`, never in both, so the statistics are
 * always the sum of the three. Moments (`timeMs`) are milliseconds since the epoch, or since an arbitrary zero in
 * formats that do not say.
 */
export interface Recording {
  readonly unit: Unit;
  readonly functions: readonly FunctionId[];
  readonly frames: FrameTable;
  readonly stacks: StackTable;
  readonly threads: readonly Thread[];
  readonly labelSets: readonly Labels[];
  readonly samples: SampleTable;
  /** With the `heap` clock, `samples` has what was alive at a thread's last moment, and this has the moments before. */
  readonly earlierHeap: SampleTable;
  readonly totals: TotalsTable;
  readonly edges: EdgeTable;
  readonly lines: LineTable;
  readonly waits: WaitTable;
  readonly requests: RequestTable;
  readonly turns: TurnTable;
  readonly imports: ImportTable;
  /** The SHA-1, in hex, of each source file as it was when it ran, where that is known. */
  readonly sourceDigests: ReadonlyMap<string, string>;
  /** What a reader must be told, one line each: a lost thread, code that was not traced. */
  readonly notes: readonly string[];
}

export interface FrameTable {
  readonly func: readonly FunctionIndex[];
  /** The line being run, or 0 if unknown. */
  readonly line: readonly number[];
  /** An async caller that is waiting. It explains the stack, but the stack's time is not its own. */
  readonly suspended: readonly boolean[];
}

/** A tree of frames. A parent always comes before its children, so no walk needs to recurse. */
export interface StackTable {
  readonly frame: readonly FrameIndex[];
  readonly parent: readonly StackIndex[];
}

/** A plain or a typed array. It has no `map`, since a typed array's would turn every result into its kind of number. */
export interface Column<Cell> extends ArrayLike<Cell>, Iterable<Cell> {
  keys(): Iterable<number>;
  entries(): Iterable<[row: number, cell: Cell]>;
  forEach(visit: (cell: Cell, row: number) => void): void;
  reduce(add: (sum: number, cell: Cell, row: number) => number, start: number): number;
  some(holds: (cell: Cell, row: number) => boolean): boolean;
  slice(from: number, to: number): Column<Cell>;
}

/** Each row belongs to one thread, one moment and one set of labels, so that each of these can be selected. */
export interface TimedTable {
  readonly thread: Column<ThreadIndex>;
  readonly timeMs: Column<number>;
  readonly labels: Column<LabelsIndex>;
}

/**
 * A stack that ends in `<idle>` is time with nothing to run. One that ends in `<await>` is time spent suspended,
 * which overlaps other samples. Neither is part of any function's self or total weight.
 */
export interface SampleTable extends TimedTable {
  readonly stack: Column<StackIndex>;
  readonly weight: Column<number>;
  /** How many observations the row stands for. */
  readonly count: Column<number>;
}

/** Exact counts, and weights where no samples carry them. Rows add up. */
export interface CountTable extends TimedTable {
  readonly calls: readonly number[];
  readonly primitiveCalls: readonly number[];
  readonly self: readonly number[];
  readonly total: readonly number[];
}

export interface TotalsTable extends CountTable {
  readonly func: readonly FunctionIndex[];
  /** Time spent suspended at the function's own `await`s. */
  readonly wait: readonly number[];
}

/** A call from outside any known function has no edge. */
export interface EdgeTable extends CountTable {
  readonly caller: readonly FunctionIndex[];
  readonly callee: readonly FunctionIndex[];
}

/** Self weight by line: a breakdown of `samples`, not an addition to them. */
export interface LineTable extends TimedTable {
  readonly frame: Column<FrameIndex>;
  readonly weight: Column<number>;
}

/** How often each `await` was reached, and for how long in all. It explains the `<await>` samples, and adds nothing. */
export interface WaitTable extends TimedTable {
  /** It ends in `<await>`. */
  readonly stack: readonly StackIndex[];
  /** The source's name for the operand, such as `pool.query`, or empty. */
  readonly awaited: readonly string[];
  /** Of the waits that began. */
  readonly count: readonly number[];
  readonly seconds: readonly number[];
}

/** HTTP requests and calls of `withLabels` that have ended. A row stands for several that took about as long. */
export interface RequestTable extends TimedTable {
  /** The label that they set. One that set several has a row for each. */
  readonly key: readonly string[];
  readonly count: readonly number[];
  /** From start to end: the mean of the row. */
  readonly seconds: readonly number[];
}

/** The shortest turn of the event loop that calltime's collectors record. */
export const MIN_TURN_MS = 50;

/**
 * The long turns of the event loop, each from its start. One that was still running at a flush has a row from then and
 * a longer one later, so rows that overlap are one turn. They have no labels: their samples do.
 */
export interface TurnTable extends TimedTable {
  readonly seconds: readonly number[];
}

/** The static imports of ES modules, which no stack shows, in the order of the source. Both are `<module>` functions. */
export interface ImportTable {
  readonly importer: readonly FunctionIndex[];
  readonly module: readonly FunctionIndex[];
}

export interface Process {
  /** Unique across hosts and reused pids. */
  readonly id: string;
  readonly pid?: number;
  /** The nearest ancestor that was profiled, if a shell stands between them; else the parent. */
  readonly parentPid?: number;
  readonly command: string;
  readonly cwd?: string;
  /** Such as `node 22.15.0`. */
  readonly runtime?: string;
}

export interface Thread {
  /** Merging joins threads with the same id. */
  readonly id: string;
  readonly process: Process;
  /** Node's `threadId`: 0 is the main thread. A native thread has the system's id. */
  readonly threadId: number;
  readonly name: string;
  /** It runs no JavaScript, as those of libuv's pool, and so is no worker. Many may share a name. */
  readonly isNative?: true;
  readonly tag?: string;
  readonly startMs: number;
  readonly endMs: number;
  /** Only in a journal whose recording had not ended: the last moment at which the thread was known to run. */
  readonly runningAtMs?: number;
  readonly measurement: Measurement;
  /** Where its event loop was watched: every turn of this length or more is in `turns`. */
  readonly minTurnMs?: number;
  /** The format that it was read from, unless calltime recorded it. Its paths are then not to be trusted. */
  readonly importedFrom?: string;
  /** Its file gave weights, but not how many samples made them. */
  readonly lacksSampleCounts?: true;
}

export interface Measurement {
  /**
   * - `sample`: stacks, and no call counts.
   * - `count`: exact counts of calls from probes, with sampled stacks and no counts of edges or primitive calls.
   * - `trace`: exact counts of calls and edges, from probes.
   * - `coverage`: exact counts of calls from V8, with sampled stacks and no edge counts.
   * - `table`: a table of calls from another profiler.
   * - `sampled-table`: such a table whose counts are samples.
   */
  readonly method: 'sample' | 'count' | 'trace' | 'coverage' | 'table' | 'sampled-table';
  readonly clock: Clock;
  /** The time between samples that was asked for. */
  readonly intervalMs?: number;
}

/**
 * What the weights measure. `stack` is wall time, booked by a thread that reads the tracer's shared stack. `alloc` is
 * the bytes that were allocated, and `heap` those that were still alive.
 */
export type Clock = 'wall' | 'busy' | 'cpu' | 'alloc' | 'heap' | 'stack' | 'custom' | 'unknown';
