import { type FunctionId, kindOf } from './functions.js';
import { PairIndex } from './pair-index.js';
import { type CountTable, type FunctionIndex, NO_STACK, type Recording, type Thread, type Unit } from './recording.js';
import { sumUpwards, walkTree } from './walk.js';

/** The figures of a function, or of its calls from one caller. `total` counts recursion once. */
export interface Figures {
  calls: number;
  primitiveCalls: number;
  self: number;
  total: number;
  selfSamples: number;
  totalSamples: number;
}

export interface FunctionStats extends Figures {
  readonly func: FunctionId;
  wait: number;
  readonly callers: EdgeStats[];
  readonly callees: EdgeStats[];
}

export interface EdgeStats extends Figures {
  readonly caller: FunctionStats;
  readonly callee: FunctionStats;
}

export interface StatsTable {
  readonly unit: Unit;
  /** In the order first seen. */
  readonly rows: readonly FunctionStats[];
  readonly calls: number;
  readonly primitiveCalls: number;
  /** The sum of all self weights. Idle time is not in it. */
  readonly total: number;
  readonly samples: number;
  readonly idle: number;
}

/** Whether a thread's calls were counted. */
export function countsCalls(thread: Thread): boolean {
  return !countsSamples(thread);
}

/** Whether all that was counted of a thread is samples. */
export function countsSamples({ measurement }: Thread): boolean {
  return measurement.method === 'sample' || measurement.method === 'sampled-table';
}

/** Whether calls were counted for each function, beside samples that are all that is known of callers. */
export function countsBesideSamples({ measurement }: Thread): boolean {
  return measurement.method === 'count';
}

/** Whether reports show the numbers of a thread's samples. */
export function showsSamples(thread: Thread): boolean {
  return countsSamples(thread) || countsBesideSamples(thread);
}

/** Whether a weight can be divided by calls. That of a thread which was only sampled would make each call seem longer. */
export function knowsWeightPerCall(threads: readonly Thread[]): boolean {
  return threads.length > 0 && threads.every(countsCalls);
}

/** Whether the views that otherwise give only a number of calls add the weight of one. */
export function addsWeightPerCall(threads: readonly Thread[]): boolean {
  return threads.some(countsBesideSamples) && knowsWeightPerCall(threads);
}

/** The mean total of one call. There is none without a count, or without a sample. */
export function weightPerCall({
  total,
  primitiveCalls,
}: Pick<Figures, 'total' | 'primitiveCalls'>): number | undefined {
  return total > 0 && primitiveCalls > 0 ? total / primitiveCalls : undefined;
}

/** Sums a recording by function and by caller. */
export function statsTable(recording: Recording): StatsTable {
  const { totals, edges } = recording;
  const sums = new Sums(recording.functions);
  const isSampled = recording.threads.map(countsSamples);
  for (let row = 0; row < totals.func.length; row++) {
    const stats = sums.row(totals.func[row]);
    addCounts(stats, totals, row, isSampled[totals.thread[row]]);
    stats.wait += totals.wait[row];
  }
  for (let row = 0; row < edges.caller.length; row++) {
    const edge = sums.edgeNumber(edges.caller[row], edges.callee[row]);
    addCounts(sums.edges[edge], edges, row, isSampled[edges.thread[row]]);
  }
  const idle = addSamples(sums, recording);

  const { rows } = sums;
  const sum = (figure: keyof Figures): number => rows.reduce((soFar, row) => soFar + row[figure], 0);
  return {
    unit: recording.unit,
    rows,
    calls: sum('calls'),
    primitiveCalls: sum('primitiveCalls'),
    total: sum('self'),
    samples: sum('selfSamples'),
    idle,
  };
}

class Sums {
  readonly rows: FunctionStats[] = [];
  readonly edges: EdgeStats[] = [];
  readonly #functions: readonly FunctionId[];
  readonly #rowOf: (FunctionStats | undefined)[];
  readonly #edgeNumbers = new PairIndex();

  constructor(functions: readonly FunctionId[]) {
    this.#functions = functions;
    this.#rowOf = functions.map(() => undefined);
  }

  row(func: FunctionIndex): FunctionStats {
    let row = this.#rowOf[func];
    if (row === undefined) {
      row = newRow(this.#functions[func]);
      this.#rowOf[func] = row;
      this.rows.push(row);
    }
    return row;
  }

  edgeNumber(caller: FunctionIndex, callee: FunctionIndex): number {
    const number = this.#edgeNumbers.intern(caller, callee);
    if (number === this.edges.length) {
      const edge = newEdge(this.row(caller), this.row(callee));
      edge.caller.callees.push(edge);
      edge.callee.callers.push(edge);
      this.edges.push(edge);
    }
    return number;
  }
}

// The figures are written out in both, because spreading them in makes a large table several times slower to build.

function newRow(func: FunctionId): FunctionStats {
  return {
    func,
    calls: 0,
    primitiveCalls: 0,
    self: 0,
    total: 0,
    selfSamples: 0,
    totalSamples: 0,
    wait: 0,
    callers: [],
    callees: [],
  };
}

function newEdge(caller: FunctionStats, callee: FunctionStats): EdgeStats {
  return { caller, callee, calls: 0, primitiveCalls: 0, self: 0, total: 0, selfSamples: 0, totalSamples: 0 };
}

/** A table of samples has a function's total samples in place of calls, and its self samples as the primitive ones. */
function addCounts(figures: Figures, table: CountTable, row: number, isSampled: boolean): void {
  if (isSampled) {
    figures.totalSamples += table.calls[row];
    figures.selfSamples += table.primitiveCalls[row];
  } else {
    figures.calls += table.calls[row];
    figures.primitiveCalls += table.primitiveCalls[row];
  }
  figures.self += table.self[row];
  figures.total += table.total[row];
}

/** Returns the idle weight, which belongs to no row. */
function addSamples(sums: Sums, { functions, frames, stacks, samples }: Recording): number {
  const kinds = functions.map(kindOf);
  const funcOf = (stack: number): FunctionIndex => frames.func[stacks.frame[stack]];
  const self = new Float64Array(stacks.frame.length);
  const selfSamples = new Float64Array(self.length);
  let idle = 0;
  for (let row = 0; row < samples.stack.length; row++) {
    const stack = samples.stack[row];
    const kind = kinds[funcOf(stack)];
    if (kind === 'idle') idle += samples.weight[row];
    if (kind === 'idle' || kind === 'await') continue;
    self[stack] += samples.weight[row];
    selfSamples[stack] += samples.count[row];
  }

  const total = sumUpwards(self.slice(), stacks.parent);
  const totalSamples = sumUpwards(selfSamples.slice(), stacks.parent);

  function book(figures: Figures, stack: number, isOutermost: boolean): void {
    figures.self += self[stack];
    figures.selfSamples += selfSamples[stack];
    if (!isOutermost) return;
    figures.total += total[stack];
    figures.totalSamples += totalSamples[stack];
  }

  const runs = (stack: number): boolean =>
    stack !== NO_STACK && !frames.suspended[stacks.frame[stack]] && (total[stack] > 0 || totalSamples[stack] > 0);
  // How often each function and each edge is on the path being walked.
  const functionDepth = new Int32Array(functions.length);
  const edgeDepth = new Int32Array(sums.edges.length + self.length);
  const edgeOf = new Int32Array(self.length).fill(-1);
  walkTree(
    stacks.parent,
    (stack) => {
      if (!runs(stack)) return;
      const func = funcOf(stack);
      book(sums.row(func), stack, functionDepth[func]++ === 0);
      if (!runs(stacks.parent[stack])) return;
      const edge = sums.edgeNumber(funcOf(stacks.parent[stack]), func);
      edgeOf[stack] = edge;
      book(sums.edges[edge], stack, edgeDepth[edge]++ === 0);
    },
    (stack) => {
      if (runs(stack)) functionDepth[funcOf(stack)]--;
      if (edgeOf[stack] !== -1) edgeDepth[edgeOf[stack]]--;
    },
  );
  return idle;
}
