import type { FunctionDiff, ProfileDiff } from '../../model/diff/diff.js';
import type { Failure } from '../../model/diff/gates.js';
import { withoutDescription } from '../../model/functions.js';
import { firstRows } from '../table-options.js';
import { chosenRows, type DiffReportOptions } from './rows.js';

/** For other programs: whole paths, unrounded figures, and unchanged functions too. */
export function diffAsJson(diff: ProfileDiff, options: DiffReportOptions): string {
  const { names, gates = [], limit = 0 } = options;
  const entry = ({ func, status, calls, self, total, callers }: FunctionDiff): object => ({
    ...withoutDescription(func),
    status,
    ...(diff.hasCalls && { calls }),
    self,
    total,
    ...(diff.hasCalls && {
      callers: callers.map((caller) => ({ ...withoutDescription(caller.func), calls: caller.calls })),
    }),
  });
  const failure = ({ scope, change, row }: Failure): object => ({
    scope,
    before: change.before,
    after: change.after,
    function: row && withoutDescription(row.func),
    caller: row?.callers[0] && withoutDescription(row.callers[0].func),
    ...(row?.likelyCaller && { caller: withoutDescription(row.likelyCaller), isCallerEstimated: true }),
  });
  const report = {
    ...names,
    unit: diff.unit,
    ...(diff.hasCalls && { calls: diff.calls }),
    total: diff.total,
    gates: gates.map((gate) => ({ ...gate, passed: gate.failures.length === 0, failures: gate.failures.map(failure) })),
    notes: diff.notes,
    functions: firstRows(chosenRows(diff, options), limit).map(entry),
  };
  return `${JSON.stringify(report, undefined, 2)}\n`;
}
