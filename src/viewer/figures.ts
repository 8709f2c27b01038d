import { formatCount, formatShare, formatWeight } from '../model/display.js';
import type { Unit } from '../model/recording.js';
import {
  addsWeightPerCall,
  countsBesideSamples,
  type Figures,
  type FunctionStats,
  weightPerCall,
} from '../model/stats-table.js';
import type { Excerpt } from './excerpt.js';
import type { Fact } from './ui/parts.js';

export const WAITS_OVERLAP =
  'Waits are summed over all calls. Those that overlap, as in Promise.all or in concurrent requests, can add up to more than the wall time.';

export const STACKS_ESTIMATED =
  'This flame graph is an estimate. The profile holds totals for each function and caller, but no stacks.';

/** `1.25 s (12.5%)`. */
export function weightAndShare(weight: number, whole: number, unit: Unit): string {
  return `${formatWeight(weight, unit)} (${formatShare(weight, whole)})`;
}

/** `43/3` for 43 calls of which 3 are primitive. */
export function formatCalls({ calls, primitiveCalls }: Figures): string {
  return calls === primitiveCalls ? formatCount(calls) : `${formatCount(calls)}/${formatCount(primitiveCalls)}`;
}

/** `12/80` for 80 samples that hold the function, in 12 of which it was running itself. */
export function formatSamples({ selfSamples, totalSamples }: Figures): string {
  return `${formatCount(selfSamples)}/${formatCount(totalSamples)}`;
}

export function functionFacts(row: FunctionStats, { table, recording }: Excerpt): Fact[] {
  const facts: Fact[] = [
    ['Self', weightAndShare(row.self, table.total, table.unit)],
    ['Total', weightAndShare(row.total, table.total, table.unit)],
  ];
  if (row.wait > 0) facts.push(['Waiting', formatWeight(row.wait, table.unit)]);
  if (row.calls > 0) facts.push(['Calls', formatCalls(row)]);
  const isBesideSamples = recording.threads.some(countsBesideSamples);
  const each = addsWeightPerCall(recording.threads) && weightPerCall(row);
  if (each) facts.push(['Per call', formatWeight(each, table.unit)]);
  if (row.totalSamples > 0 && (row.calls === 0 || isBesideSamples)) facts.push(['Samples', formatSamples(row)]);
  return facts;
}
