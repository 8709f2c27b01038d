import type { Head } from './outline.js';
import { compare, countBefore, Lines, type Position } from './positions.js';

/** Leads from the positions that a sampler gives in a text with probes back to the text without. It is plain data. */
export interface ProbedPositions {
  /** For each insertion, in order: its line, the column at which it ends, and how far it and those before have pushed. */
  readonly shifts: Uint32Array;
  /** For each function from number 1 on: the line and the column at which V8 would put it without probes. */
  readonly heads: Uint32Array;
}

/** `code` is without probes, and `insertions` has pairs of an offset in it and a length. */
export function probedPositionsOf(code: string, insertions: Uint32Array, heads: readonly Head[]): ProbedPositions {
  const lines = new Lines(code);
  const shifts = new Uint32Array((3 * insertions.length) / 2);
  for (let from = 0, to = 0; from < insertions.length; from += 2, to += 3) {
    const { line, column } = lines.positionOf(insertions[from]);
    const shift = insertions[from + 1] + (to > 0 && shifts[to - 3] === line ? shifts[to - 1] : 0);
    shifts.set([line, column + shift, shift], to);
  }
  return { shifts, heads: Uint32Array.from(heads.flatMap(({ parameters }) => [parameters.line, parameters.column])) };
}

/** How far probes have pushed a position along its line. */
export function shiftAt({ shifts }: ProbedPositions, position: Position): number {
  const endOf = (index: number): Position => ({ line: shifts[3 * index], column: shifts[3 * index + 1] });
  const last = countBefore(shifts.length / 3, (index) => compare(endOf(index), position) <= 0) - 1;
  return last >= 0 && shifts[3 * last] === position.line ? shifts[3 * last + 2] : 0;
}
