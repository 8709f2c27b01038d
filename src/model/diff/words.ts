import { formatCount, formatWeight, locationOf, shortPath } from '../display.js';
import type { FunctionId } from '../functions.js';
import type { Unit } from '../recording.js';
import type { FunctionDiff, ProfileDiff } from './diff.js';
import type { Failure, Gate } from './gates.js';
import { type Change, growthOf, type JudgedChange } from './noise.js';

// The wording that all reports of a comparison share.

export const WEIGHT_NAMES: Readonly<Record<Unit, string>> = { seconds: 'time', bytes: 'bytes', count: 'weight' };

const MAX_FAILURES_NAMED = 10;

/** `+1.20 s`, `-340`. Calls have the unit `count`. */
export function signedGrowth(change: Change, unit: Unit): string {
  const growth = growthOf(change);
  return growth === 0 ? '0' : `${growth > 0 ? '+' : '-'}${formatWeight(Math.abs(growth), unit)}`;
}

/** `+12.5%`, or nothing if there was nothing before. */
export function percentGrowth(change: Change): string {
  if (change.before === 0) return '';
  const percent = Math.abs((100 * growthOf(change)) / change.before);
  const digits = percent >= 99.95 ? formatCount(percent) : percent.toFixed(1);
  // However small, a change must not read as none.
  return `${growthOf(change) < 0 ? '-' : '+'}${percent > 0 && percent < 0.1 ? Number(percent.toPrecision(1)) : digits}%`;
}

/** `1.20 s -> 2.40 s (+100%)` */
export function changeInWords(change: JudgedChange, unit: Unit): string {
  const growth = growthOf(change) === 0 ? 'no change' : percentGrowth(change) || 'new';
  const [before, after] = [change.before, change.after].map((value) => formatWeight(value, unit));
  return `${before} -> ${after} (${growth}${change.noise ? ', noise' : ''})`;
}

/** Where a function is, relative to the folder that either program ran in, else to `cwd`. */
export function placeOf(func: FunctionId, diff: ProfileDiff, cwd?: string): string {
  const folders = [diff.after.threads[0]?.process.cwd, diff.before.threads[0]?.process.cwd, cwd];
  const whole = locationOf(func, undefined, shortPath);
  return folders.map((folder) => locationOf(func, folder, shortPath)).find((place) => place !== whole) ?? whole;
}

/** `--max-calls-increase 10%` */
export function flagOf({ on, limit }: Gate): string {
  return `--max-${on}-increase ${Number((100 * limit).toPrecision(12))}%`;
}

/** Names a function, safely for the output. */
export type Label = (func: FunctionId) => string;

/** One sentence for each of a gate's worst failures. */
export function failuresInWords(gate: Gate, { unit, hasCallers }: ProfileDiff, label: Label): string[] {
  const [what, own] = gate.on === 'calls' ? ['calls', 'calls'] : [WEIGHT_NAMES[unit], `self ${WEIGHT_NAMES[unit]}`];
  const shownUnit = gate.on === 'calls' ? 'count' : unit;

  function callerInWords({ callers, likelyCaller }: FunctionDiff): string {
    if (gate.on === 'calls' && !hasCallers) {
      return likelyCaller ? `; likely from its caller ${label(likelyCaller)}` : '; no sample shows its caller';
    }
    const [caller] = callers;
    if (gate.on !== 'calls' || caller === undefined || growthOf(caller.calls) < 0) return '';
    const last = callers[callers.length - 1];
    // Otherwise the part could read as larger than its whole.
    const lost = growthOf(last.calls) < 0 ? `, ${signedGrowth(last.calls, 'count')} from ${label(last.func)}` : '';
    return `; ${signedGrowth(caller.calls, 'count')} from its caller ${label(caller.func)}${lost}`;
  }

  function sentence({ scope, change, row }: Failure): string {
    const growth = changeInWords(change, shownUnit);
    if (row === undefined) return `total ${what}: ${growth}`;
    if (scope === 'function') return `${own} of ${label(row.func)}: ${growth}${callerInWords(row)}`;
    const part = signedGrowth(gate.on === 'calls' ? row.calls : row.self, shownUnit);
    return `total ${what}: ${growth}; ${part} in ${label(row.func)}${callerInWords(row)}`;
  }

  const unnamed = gate.failures.length - MAX_FAILURES_NAMED;
  return [...gate.failures.slice(0, MAX_FAILURES_NAMED).map(sentence), ...(unnamed > 0 ? [`and ${unnamed} more`] : [])];
}
