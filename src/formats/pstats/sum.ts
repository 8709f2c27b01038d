import type { FunctionId } from '../../model/functions.js';
import { PairIndex } from '../../model/pair-index.js';
import type { PstatsEdge, PstatsEntry, PstatsFigures } from '../../model/pstats-rows.js';
import type { Measurement, Unit } from '../../model/recording.js';
import { StringTable } from '../string-table.js';

/** What a pstats table cannot say about itself. */
export interface Origin {
  readonly unit: Unit;
  readonly measurement: Measurement;
}

export const COUNTED: Origin = { unit: 'seconds', measurement: { method: 'table', clock: 'unknown' } };

/** Whether it is of calls and seconds, as Python takes every table to be. */
export function isCounted({ unit, measurement }: Origin): boolean {
  return unit === COUNTED.unit && measurement.method === COUNTED.measurement.method;
}

/** The caller of a staged row that is a function's own entry. */
export const NO_CALLER = -1;

/** A sum is calls, primitive calls, self, total, and whether it is listed (an entry) or timed (an edge). */
const SUM = 5;
/** A staged row is a callee and a caller, then such a sum. */
const STAGED = 2 + SUM;

/**
 * The sum of pstats tables. `statsTable` sums everything else; this second accumulator exists for two reasons. It
 * merges files several times as fast as reading each into a recording (`npm run bench -- merge` has both), since it
 * builds no object for a row. And it adds in the order that Python does, so that rounding and the order of ties in
 * the listings of `Stats` come out the same.
 *
 * Rows are staged first: a file that turns out to be damaged then changes nothing.
 */
export class PstatsSum {
  readonly strings = new StringTable();
  readonly functions: FunctionId[] = [];
  calls = 0;
  primitiveCalls = 0;
  total = 0;
  /** Whether all that is staged is far enough from infinity to be added up. */
  isStagedFinite = true;

  readonly #namesInFiles = new PairIndex();
  readonly #functionNumbers = new PairIndex();
  readonly #edgeNumbers = new PairIndex();
  /** The functions that have an entry, in order. Others are only named as callers. */
  readonly #listed: number[] = [];
  readonly #callers: number[] = [];
  readonly #callees: number[] = [];
  #entrySums: Float64Array = new Float64Array(0);
  #edgeSums: Float64Array = new Float64Array(0);
  #staged: Float64Array = new Float64Array(0);
  #stagedLength = 0;
  readonly #keepsEdges: boolean;

  /** Three rows in four are edges, so a sum without them is much quicker. */
  constructor({ keepsEdges = true } = {}) {
    this.#keepsEdges = keepsEdges;
  }

  /** `file` and `name` are numbers in `strings`. */
  functionNumber(file: number, line: number, name: number): number {
    const number = this.#functionNumbers.intern(this.#namesInFiles.intern(file, name), line);
    const { texts } = this.strings;
    if (number === this.functions.length) this.functions.push({ file: texts[file], line, name: texts[name] });
    return number;
  }

  /** `figures` are calls, primitive calls, self and total. */
  stage(callee: number, caller: number, figures: Float64Array, isTimed: boolean): void {
    const size = Math.abs(figures[0]) + Math.abs(figures[1]) + Math.abs(figures[2]) + Math.abs(figures[3]);
    if (!(size < 1e100)) this.isStagedFinite = false;
    if (caller !== NO_CALLER && !this.#keepsEdges) return;
    const at = this.#stagedLength;
    if (at === this.#staged.length) this.#staged = withRoom(this.#staged, at + STAGED);
    const staged = this.#staged;
    staged[at] = callee;
    staged[at + 1] = caller;
    staged[at + 2] = figures[0];
    staged[at + 3] = figures[1];
    staged[at + 4] = figures[2];
    staged[at + 5] = figures[3];
    staged[at + 6] = isTimed ? 1 : 0;
    this.#stagedLength = at + STAGED;
  }

  discard(): void {
    this.isStagedFinite = true;
    this.#stagedLength = 0;
  }

  /** Adds what is staged. */
  commit(): void {
    const staged = this.#staged;
    this.#entrySums = withRoom(this.#entrySums, this.functions.length * SUM);
    let total = 0;
    for (let at = 0; at < this.#stagedLength; at += STAGED) {
      const callee = staged[at] | 0;
      const caller = staged[at + 1] | 0;
      if (caller === NO_CALLER) {
        if (this.#entrySums[callee * SUM + 4] === 0) this.#listed.push(callee);
        addSum(this.#entrySums, callee * SUM, staged, at + 2);
        this.calls += staged[at + 2];
        this.primitiveCalls += staged[at + 3];
        total += staged[at + 4];
      } else {
        const edge = this.#edgeNumber(caller, callee);
        addSum(this.#edgeSums, edge * SUM, staged, at + 2);
      }
    }
    this.total += total;
    this.discard();
  }

  add(entries: Iterable<PstatsEntry>, edges: Iterable<PstatsEdge>): void {
    this.discard();
    const { strings } = this;
    const numberOf = ({ file, line, name }: FunctionId): number =>
      this.functionNumber(strings.numberOf(file), line, strings.numberOf(name));
    const figuresOf = (row: PstatsFigures): Float64Array =>
      Float64Array.of(row.calls, row.primitiveCalls, row.self, row.total);
    for (const entry of entries) this.stage(numberOf(entry.func), NO_CALLER, figuresOf(entry), true);
    for (const edge of edges) this.stage(numberOf(edge.callee), numberOf(edge.caller), figuresOf(edge), edge.isTimed);
    this.commit();
  }

  /** In the order first seen. */
  entries(): PstatsEntry[] {
    const sums = this.#entrySums;
    return this.#listed.map((number) => {
      const at = number * SUM;
      const func = this.functions[number];
      return { func, calls: sums[at], primitiveCalls: sums[at + 1], self: sums[at + 2], total: sums[at + 3] };
    });
  }

  /** All, or those from the callers that pass. */
  edges(isWanted: (caller: FunctionId) => boolean = () => true): PstatsEdge[] {
    const sums = this.#edgeSums;
    const wanted = this.functions.map(isWanted);
    const edges: PstatsEdge[] = [];
    for (let edge = 0; edge < this.#callers.length; edge++) {
      if (!wanted[this.#callers[edge]]) continue;
      edges.push({
        caller: this.functions[this.#callers[edge]],
        callee: this.functions[this.#callees[edge]],
        calls: sums[edge * SUM],
        primitiveCalls: sums[edge * SUM + 1],
        self: sums[edge * SUM + 2],
        total: sums[edge * SUM + 3],
        isTimed: sums[edge * SUM + 4] > 0,
      });
    }
    return edges;
  }

  #edgeNumber(caller: number, callee: number): number {
    const edge = this.#edgeNumbers.intern(caller, callee);
    if (edge === this.#callers.length) {
      this.#callers.push(caller);
      this.#callees.push(callee);
      this.#edgeSums = withRoom(this.#edgeSums, (edge + 1) * SUM);
    }
    return edge;
  }
}

function addSum(sums: Float64Array, at: number, addends: Float64Array, from: number): void {
  sums[at] += addends[from];
  sums[at + 1] += addends[from + 1];
  sums[at + 2] += addends[from + 2];
  sums[at + 3] += addends[from + 3];
  sums[at + 4] += addends[from + 4];
}

/** New room holds -0, the one number that adds nothing even to -0, whose sign Python prints. */
function withRoom(values: Float64Array, length: number): Float64Array {
  if (length <= values.length) return values;
  const larger = new Float64Array(length * 2);
  larger.fill(-0, values.length).set(values);
  return larger;
}
