import { eastAsianWidth } from 'get-east-asian-width';
import { printable } from '../model/display.js';

const ONE_CELL_EACH = /^[ -~│├└─…]*$/;

/** Made when first needed, since it loads ICU's data. */
let segmenter: Intl.Segmenter | undefined;

function graphemesOf(text: string): string[] {
  if (ONE_CELL_EACH.test(text)) return [...text];
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function cellsOf(grapheme: string): number {
  if (/^[\p{Mark}\p{Default_Ignorable_Code_Point}]+$/u.test(grapheme)) return 0;
  if (/\p{Emoji_Presentation}|\ufe0f/u.test(grapheme)) return 2;
  return eastAsianWidth(grapheme.codePointAt(0) ?? 0);
}

/** How many columns of a terminal the text takes. */
export function widthOf(text: string): number {
  if (ONE_CELL_EACH.test(text)) return text.length;
  return graphemesOf(text).reduce((sum, grapheme) => sum + cellsOf(grapheme), 0);
}

/** Cuts printable text down to `width` columns. `keep` says which end survives. */
export function clip(text: string, width: number, keep: 'start' | 'end' = 'start'): string {
  if (widthOf(text) <= width) return text;
  const graphemes = keep === 'start' ? graphemesOf(text) : graphemesOf(text).reverse();
  const kept: string[] = [];
  let left = width - 1;
  for (const grapheme of graphemes) {
    left -= cellsOf(grapheme);
    if (left < 0) break;
    kept.push(grapheme);
  }
  return keep === 'start' ? `${kept.join('')}…` : `…${kept.reverse().join('')}`;
}

/** Makes text printable and exactly `width` columns wide. */
export function fitToWidth(text: string, width: number, keep: 'start' | 'end' = 'start'): string {
  if (width <= 0) return '';
  const clipped = clip(printable(text), width, keep);
  return clipped + ' '.repeat(width - widthOf(clipped));
}
