import { type FunctionId, keyOf } from '../functions.js';
import { groupBy } from '../group-by.js';
import type { Recording } from '../recording.js';
import { type FunctionStats, statsTable } from '../stats-table.js';
import { type Files, matchFiles } from './match-files.js';
import { baseName, matchFunctions } from './match-functions.js';

/** BEFORE with each function under the identity that it has in AFTER. No two of its functions become one. */
export function alignedWith(before: Recording, after: Recording, isCounted: boolean): Recording {
  const [olds, nows] = [before, after].map((recording) => groupBy(statsTable(recording).rows, ({ func }) => func.file));
  const fileNow = matchFiles(filesOf(before, olds), filesOf(after, nows));
  const identityNow = new Map<string, FunctionId>();
  const unchangedFiles = new Set<string>();
  for (const [old, now] of fileNow) {
    const digest = before.sourceDigests.get(old);
    if (digest !== undefined && digest === after.sourceDigests.get(now)) unchangedFiles.add(old);
    const rows = [olds.get(old) ?? [], nows.get(now) ?? []] as const;
    const pairs = unchangedFiles.has(old) ? [] : matchFunctions(...rows, isCounted);
    for (const [was, is] of pairs) identityNow.set(keyOf(was.func), is.func);
  }

  const inAfter = new Set(after.functions.map(keyOf));
  const functions = before.functions.map((func) => {
    const matched = identityNow.get(keyOf(func));
    if (matched) return matched;
    const moved = { ...func, file: fileNow.get(func.file) ?? func.file };
    // Another function may stand where a vanished one stood.
    const isDisplaced = !unchangedFiles.has(func.file) && olds.has(func.file) && inAfter.has(keyOf(moved));
    return isDisplaced && func.line > 0 ? { ...moved, name: `${func.name} (before)` } : moved;
  });
  return { ...before, functions };
}

function filesOf({ threads }: Recording, rowsByFile: ReadonlyMap<string, readonly FunctionStats[]>): Files {
  const namesIn = (rows: readonly FunctionStats[]): Set<string> =>
    new Set(rows.map(({ func }) => baseName(func)).filter((name) => !name.startsWith('<')));
  return { names: new Map([...rowsByFile].map(([file, rows]) => [file, namesIn(rows)])), cwd: threads[0]?.process.cwd };
}
