import type { JSX } from 'preact';
import { growthOf, type JudgedChange } from '../../model/diff/noise.js';
import { changeInWords } from '../../model/diff/words.js';
import type { DiffRow } from '../../model/page-data.js';
import type { Unit } from '../../model/recording.js';
import type { Fact } from '../ui/parts.js';

/** The class that colours a change. */
export function trendOf(change: JudgedChange): string {
  if (change.noise || growthOf(change) === 0) return 'steady';
  return growthOf(change) > 0 ? 'worse' : 'better';
}

/** `1.20 s → 2.40 s (+100%)` */
export function changeFact(label: string, change: JudgedChange, unit: Unit): Fact {
  const words: JSX.Element = <span class={trendOf(change)}>{changeInWords(change, unit).replace('->', '→')}</span>;
  return [label, words];
}

export function rowFacts({ self, total, calls }: DiffRow, unit: Unit): Fact[] {
  const facts = [changeFact('Self', self, unit), changeFact('Total', total, unit)];
  return calls.before + calls.after > 0 ? [...facts, changeFact('Calls', calls, 'count')] : facts;
}
