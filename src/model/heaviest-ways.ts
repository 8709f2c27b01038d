import type { EdgeStats, FunctionStats } from './stats-table.js';

export type Ways = ReadonlyMap<FunctionStats, EdgeStats | undefined>;

/**
 * For each function, the last edge of the way to it whose lightest edge is heaviest, or `undefined` for a root.
 * The edges form a tree, and callers come before their callees. Ways stay within `rows`, and begin at `roots` if
 * these are given.
 */
export function heaviestWays(rows: readonly FunctionStats[], roots: readonly FunctionStats[] = []): Ways {
  const ways = new Map<FunctionStats, EdgeStats | undefined>();
  // Edges that were heavy enough, but whose caller had not been reached yet.
  const waiting = new Map<FunctionStats, EdgeStats[]>(rows.map((row) => [row, []]));

  function reach(first: FunctionStats, by?: EdgeStats): void {
    const queue: [FunctionStats, EdgeStats | undefined][] = [[first, by]];
    for (const [row, edge] of queue) {
      if (ways.has(row)) continue;
      ways.set(row, edge);
      for (const next of waiting.get(row) ?? []) queue.push([next.callee, next]);
    }
  }

  for (const root of roots) reach(root);
  // What no known caller explains is a way in from outside.
  const entries = (roots.length > 0 ? [] : rows).flatMap((callee) => {
    const others = callee.callers.filter((edge) => edge.caller !== callee);
    const total = others.reduce((rest, edge) => rest - edge.total, callee.total);
    const calls = callee.callers.reduce((rest, edge) => rest - edge.calls, callee.calls);
    const isEntered = others.length === 0 || calls > 0 || total > callee.total / 100;
    return isEntered ? [{ callee, total }] : [];
  });
  const steps = [...entries, ...rows.flatMap((row) => row.callers)].sort((a, b) => b.total - a.total);
  for (const step of steps) {
    if (!isEdge(step)) reach(step.callee);
    else if (ways.has(step.caller)) reach(step.callee, step);
    else waiting.get(step.caller)?.push(step);
  }
  // A cycle that nothing leads to starts at its heaviest member.
  for (const row of rows.filter((row) => !ways.has(row)).sort((a, b) => b.total - a.total)) reach(row);
  return ways;
}

function isEdge(step: object): step is EdgeStats {
  return 'caller' in step;
}
