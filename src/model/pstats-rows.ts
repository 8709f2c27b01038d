import type { FunctionId } from './functions.js';
import { groupBy } from './group-by.js';

// The rows of a table as Python's pstats keeps them. Within one table, equal functions are the same object.

export interface PstatsFigures {
  readonly calls: number;
  readonly primitiveCalls: number;
  readonly self: number;
  readonly total: number;
}

export interface PstatsEntry extends PstatsFigures {
  readonly func: FunctionId;
}

export interface PstatsEdge extends PstatsFigures {
  readonly caller: FunctionId;
  readonly callee: FunctionId;
  /** Python's `profile` gives a caller only a count. */
  readonly isTimed: boolean;
}

/** The edges of each function on one side of them, in their order. */
export function edgesBy(side: 'caller' | 'callee', edges: readonly PstatsEdge[]): Map<FunctionId, PstatsEdge[]> {
  return groupBy(edges, (edge) => edge[side]);
}
