import type { FunctionDiff, ProfileDiff } from './diff.js';
import { type Change, growthOf, type JudgedChange } from './noise.js';

export interface GateOptions {
  /** Fractions. A gate with no limit is off. */
  readonly maxCallsIncrease?: number;
  readonly maxTimeIncrease?: number;
  /** One function fails the calls gate only if it has more calls than this in AFTER. */
  readonly minCalls?: number;
  /** One function fails the time gate only if its self time grew by this fraction of BEFORE's whole time. */
  readonly minTimeShare?: number;
}

export const DEFAULT_MIN_CALLS = 100;
export const DEFAULT_MIN_TIME_SHARE = 0.05;

export interface Gate {
  readonly on: 'calls' | 'time';
  readonly limit: number;
  /** Empty if it passed. The whole profile's comes first. */
  readonly failures: readonly Failure[];
}

export interface Failure {
  readonly scope: 'total' | 'function';
  readonly change: Change;
  /** The function that failed, or the one that adds most to a total that did. */
  readonly row?: FunctionDiff;
}

export function checkGates(diff: ProfileDiff, options: GateOptions): Gate[] {
  const {
    maxCallsIncrease,
    maxTimeIncrease,
    minCalls = DEFAULT_MIN_CALLS,
    minTimeShare = DEFAULT_MIN_TIME_SHARE,
  } = options;
  const gates: Gate[] = [];
  if (maxCallsIncrease !== undefined) {
    const counts = ({ calls }: FunctionDiff): boolean => calls.after > minCalls;
    gates.push({ on: 'calls', limit: maxCallsIncrease, failures: failuresOf(diff, 'calls', maxCallsIncrease, counts) });
  }
  if (maxTimeIncrease !== undefined) {
    const counts = ({ self }: FunctionDiff): boolean => growthOf(self) >= minTimeShare * diff.total.before;
    gates.push({ on: 'time', limit: maxTimeIncrease, failures: failuresOf(diff, 'self', maxTimeIncrease, counts) });
  }
  return gates;
}

function failuresOf(
  diff: ProfileDiff,
  figure: 'calls' | 'self',
  limit: number,
  isAboveFloor: (row: FunctionDiff) => boolean,
): Failure[] {
  // The last factor keeps rounding from failing a growth of exactly the limit.
  const exceeds = (change: JudgedChange): boolean =>
    !change.noise && change.after > change.before * (1 + limit) * (1 + 1e-14);
  const grown = diff.rows.filter((row) => growthOf(row[figure]) > 0);
  grown.sort((a, b) => growthOf(b[figure]) - growthOf(a[figure]));

  const whole = figure === 'calls' ? diff.calls : diff.total;
  const failures: Failure[] = exceeds(whole) ? [{ scope: 'total', change: whole, row: grown[0] }] : [];
  for (const row of grown) {
    if (isAboveFloor(row) && exceeds(row[figure])) failures.push({ scope: 'function', change: row[figure], row });
  }
  return failures;
}
