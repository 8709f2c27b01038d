import { type FunctionId, keyOf, NO_FILE } from '../functions.js';
import type { EdgeStats, FunctionStats } from '../stats-table.js';

/**
 * The caller that most likely made a function's added calls, where one side or both did not count calls by caller.
 * `callsGrowthOf` tells how a caller's own count has changed.
 */
export function likelyCallerOf(
  before: FunctionStats | undefined,
  after: FunctionStats,
  callsGrowthOf: (caller: FunctionId) => number,
): FunctionId | undefined {
  const [were, are] = [before, after].map(callsByCaller);
  if (are.size > 0) return largest([...are], ([key, { calls }]) => calls - (were.get(key)?.calls ?? 0))?.[1].func;
  // It is too quick to be sampled now. Of its earlier callers, one that itself runs more often explains the most.
  const growthThrough = ({ func, calls, callerCalls }: Share): number =>
    (calls * callsGrowthOf(func)) / Math.max(callerCalls, 1);
  const earlier = [...were.values()];
  const grown = earlier.filter((share) => growthThrough(share) > 0);
  return (largest(grown, growthThrough) ?? largest(earlier, ({ calls }) => calls))?.func;
}

interface Share {
  readonly func: FunctionId;
  readonly calls: number;
  /** How often the caller itself was called. */
  readonly callerCalls: number;
}

/** As counted, or else the function's calls shared out in proportion to its weight under each caller. */
function callsByCaller(row: FunctionStats | undefined): Map<string, Share> {
  // Recursion says nothing of who began it, and a row such as `<truncated>` is no place to look.
  const edges = row?.callers.filter(({ caller }) => caller !== row && caller.func.file !== NO_FILE) ?? [];
  const isCounted = edges.some(({ calls }) => calls > 0);
  const whole = edges.reduce((sum, { total }) => sum + total, 0);
  const callsOf = ({ calls, total, callee }: EdgeStats): number =>
    isCounted ? calls : (callee.calls * total) / whole || 0;
  return new Map(
    edges.map((edge) => {
      const { func, calls: callerCalls } = edge.caller;
      return [keyOf(func), { func, calls: callsOf(edge), callerCalls }];
    }),
  );
}

function largest<Item>(items: readonly Item[], sizeOf: (item: Item) => number): Item | undefined {
  return items.toSorted((a, b) => sizeOf(b) - sizeOf(a))[0];
}
