import type { ProfileDiff } from '../model/diff/diff.js';
import { diffTree } from '../model/diff-tree.js';
import { needsEstimatedStacks } from '../model/estimated-stacks.js';
import { type FunctionId, keyOf } from '../model/functions.js';
import type { DiffRow } from '../model/page-data.js';
import type { FunctionIndex } from '../model/recording.js';
import { type DiffReportOptions, statusMark } from './diff/rows.js';
import { verdictLines } from './diff/text.js';
import { pageShell } from './page-shell.js';

/** The viewer with a comparison in it: a differential flame graph, and a table of all changes. */
export function diffAsHtml(diff: ProfileDiff, options: DiffReportOptions): Promise<string> {
  const { names, gates = [], cwd = process.cwd() } = options;
  const functions: FunctionId[] = [];
  const indexes = new Map<string, FunctionIndex>();
  function indexOf(func: FunctionId): FunctionIndex {
    const key = keyOf(func);
    if (!indexes.has(key)) indexes.set(key, (functions.push(func) - 1) as FunctionIndex);
    return indexes.get(key) as FunctionIndex;
  }

  const rows = diff.rows.map(
    (row): DiffRow => ({
      func: indexOf(row.func),
      mark: statusMark(row),
      calls: row.calls,
      self: row.self,
      total: row.total,
      callers: row.callers.map(({ func, calls }) => ({ func: indexOf(func), calls })),
      likelyCaller: row.likelyCaller && indexOf(row.likelyCaller),
    }),
  );
  return pageShell({
    kind: 'diff',
    title: `${names.before} → ${names.after}`,
    folder: diff.after.threads[0]?.process.cwd ?? cwd,
    unit: diff.unit,
    tree: diffTree(diff, indexOf),
    functions,
    isEstimate: [diff.before, diff.after].some(needsEstimatedStacks),
    calls: diff.hasCalls ? diff.calls : undefined,
    hasCallers: diff.hasCallers,
    total: diff.total,
    rows,
    gates: gates.map((gate) => ({ failed: gate.failures.length > 0, lines: verdictLines(diff, [gate], cwd) })),
    notes: diff.notes,
  });
}
