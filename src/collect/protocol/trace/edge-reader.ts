import {
  ADDS_TO_CALLEE,
  ADDS_TO_EDGE,
  CALLEE_TOTAL,
  EDGE_STEP,
  MAX_EDGES,
  MAX_FUNCTIONS,
  NO_EDGE,
  PRIMITIVE,
  RECURSIVE,
  SELF,
  type TimingMemory,
  TOTAL,
  type TraceMemory,
} from './memory.js';
import { DEPTH } from './stack-layout.js';

/** What an edge has gained since it was last read. Times are in seconds. */
export interface EdgeGain {
  readonly caller: number;
  readonly callee: number;
  readonly calls: number;
  readonly primitiveCalls: number;
  readonly self: number;
  readonly total: number;
  readonly calleeTotal: number;
}

/** Reads the calls, and the times of a clock that is read at each call, of a thread that may be running meanwhile. */
export class EdgeReader {
  readonly #memory: TraceMemory;
  readonly #clock: () => number | undefined;
  readonly #pairs = new Set<number>();
  #end = EDGE_STEP;
  /** The highest figures so far, laid out as in shared memory. */
  #calls: Float64Array = new Float64Array(0);
  #times: Float64Array = new Float64Array(0);

  /** `clock` reads the thread's clock, where that can be done from the reading thread. */
  constructor(memory: TraceMemory, clock: () => number | undefined) {
    this.#memory = memory;
    this.#clock = clock;
  }

  get isFull(): boolean {
    return this.#end === EDGE_STEP * MAX_EDGES;
  }

  /** Whether one function had called or resumed the other by the last `take`. */
  hasEdge(caller: number, callee: number): boolean {
    return this.#pairs.has(caller * MAX_FUNCTIONS + callee);
  }

  take(): EdgeGain[] {
    const { links, calls, timing } = this.#memory;
    const end = this.#findNewEdges();
    const times = timing && this.#timesUpToNow(timing, end);
    const [seenCalls, seenTimes] = [grown(this.#calls, end), grown(this.#times, times ? end : 0)];
    [this.#calls, this.#times] = [seenCalls, seenTimes];
    const seconds = (at: number): number => (times ? gain(times, seenTimes, at) * timing.secondsPerTick : 0);

    const gains: EdgeGain[] = [];
    for (let edge = EDGE_STEP; edge < end; edge += EDGE_STEP) {
      const primitiveCalls = gain(calls, seenCalls, edge + PRIMITIVE);
      const allCalls = primitiveCalls + gain(calls, seenCalls, edge + RECURSIVE);
      const self = seconds(edge + SELF);
      const total = seconds(edge + TOTAL);
      const calleeTotal = seconds(edge + CALLEE_TOTAL);
      if (allCalls === 0 && self === 0 && total === 0 && calleeTotal === 0) continue;
      const [caller, callee] = [links[2 * edge], links[2 * edge + 1]];
      gains.push({ caller, callee, calls: allCalls, primitiveCalls, self, total, calleeTotal });
    }
    return gains;
  }

  #findNewEdges(): number {
    const { links } = this.#memory;
    for (; !this.isFull && Atomics.load(links, 2 * this.#end + 1) !== 0; this.#end += EDGE_STEP) {
      this.#pairs.add(links[2 * this.#end] * MAX_FUNCTIONS + links[2 * this.#end + 1]);
    }
    return this.#end;
  }

  /**
   * The times of the calls that have ended, plus those of the calls in progress. The thread moves a frame's start
   * before it adds to a sum, and this reads them the other way round. So a call that ends meanwhile is left for the
   * next reading, and never counted twice.
   */
  #timesUpToNow({ times, frames, state }: TimingMemory, end: number): Float64Array {
    const sums = times.slice(0, end);
    const stamp = state[1];
    const now = this.#clock();
    const depth = Atomics.load(this.#memory.stack, DEPTH);
    const top = frames[3 * depth];
    // A function that calls nothing, such as an endless loop, reads no clock.
    const sinceLastProbe = top === NO_EDGE || now === undefined ? 0 : Math.max(now - state[0], 0);
    sums[top + SELF] += sinceLastProbe;
    for (let at = 3 * depth; at > 0; at -= 3) {
      const edge = frames[at];
      const addsTo = frames[at + 2];
      const ticks = Math.max(stamp + sinceLastProbe - frames[at + 1], 0);
      if (addsTo & ADDS_TO_EDGE) sums[edge + TOTAL] += ticks;
      if (addsTo & ADDS_TO_CALLEE) sums[edge + CALLEE_TOTAL] += ticks;
    }
    return sums;
  }
}

/** How far a figure is above the highest that was seen of it, which it then replaces. */
function gain(figures: Float64Array, seen: Float64Array, at: number): number {
  const figure = figures[at];
  const before = seen[at];
  if (figure <= before) return 0;
  seen[at] = figure;
  return figure - before;
}

function grown(figures: Float64Array, length: number): Float64Array {
  if (figures.length >= length) return figures;
  const larger = new Float64Array(2 * length);
  larger.set(figures);
  return larger;
}
