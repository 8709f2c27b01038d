import { eastAsianWidth } from 'get-east-asian-width';
import { printable } from '../../model/display.js';

const segmenter = new Intl.Segmenter();

function graphemesOf(text: string): string[] {
  return /^[ -~]*$/.test(text) ? [...text] : Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function cellsOf(grapheme: string): number {
  if (/^[\p{Mark}\p{Default_Ignorable_Code_Point}]+$/u.test(grapheme)) return 0;
  if (/\p{Emoji_Presentation}|\ufe0f/u.test(grapheme)) return 2;
  return eastAsianWidth(grapheme.codePointAt(0) ?? 0);
}

/** How many columns of a terminal the text takes. */
export function widthOf(text: string): number {
  return graphemesOf(text).reduce((sum, grapheme) => sum + cellsOf(grapheme), 0);
}

/** Makes text printable and exactly `width` columns wide. `keep` says which end survives a cut. */
export function fitToWidth(text: string, width: number, keep: 'start' | 'end' = 'start'): string {
  if (width <= 0) return '';
  const graphemes = graphemesOf(printable(text));
  let used = widthOf(graphemes.join(''));
  if (used <= width) return graphemes.join('') + ' '.repeat(width - used);
  while (used > width - 1) used -= cellsOf((keep === 'start' ? graphemes.pop() : graphemes.shift()) ?? '');
  const cut = keep === 'start' ? `${graphemes.join('')}…` : `…${graphemes.join('')}`;
  return cut + ' '.repeat(width - 1 - used);
}
