import type { FunctionKind } from '../model/functions.js';

interface KindLook {
  readonly label: string;
  readonly hue: number;
  readonly chroma: number;
}

/** In the order of legends and of stacked charts. */
export const KINDS: Readonly<Record<FunctionKind, KindLook>> = {
  own: { label: 'Own code', hue: 65, chroma: 0.11 },
  dependency: { label: 'Dependencies', hue: 245, chroma: 0.075 },
  node: { label: 'Node', hue: 155, chroma: 0.085 },
  builtin: { label: 'Built-in', hue: 195, chroma: 0.065 },
  native: { label: 'Native', hue: 260, chroma: 0.012 },
  gc: { label: 'GC', hue: 350, chroma: 0.1 },
  await: { label: 'Waiting', hue: 300, chroma: 0.05 },
  idle: { label: 'Idle', hue: 260, chroma: 0.004 },
};

export const KIND_ORDER = Object.keys(KINDS) as FunctionKind[];

/** For swatches, bars and charts, which carry no text. */
export function markColor(kind: FunctionKind, dark: boolean): string {
  const { hue, chroma } = KINDS[kind];
  if (kind === 'idle') return `oklch(${dark ? 0.34 : 0.91} ${chroma} ${hue})`;
  return `oklch(${dark ? 0.72 : 0.74} ${chroma * 1.3} ${hue})`;
}

/** For a box with text on it. The name shifts the shade a little, so that neighbours can be told apart. */
export function frameColor(kind: FunctionKind, name: string, dark: boolean): string {
  let hash = 0;
  for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), 0x9e3779b1);
  const shift = (bits: number): number => ((hash >>> bits) & 0xff) / 0xff - 0.5;
  const { hue, chroma } = KINDS[kind];
  const lightness = (dark ? 0.76 : 0.85) + 0.07 * shift(24);
  return `oklch(${lightness} ${chroma} ${hue + 22 * shift(16)})`;
}

/** From cold at 0 to hot at 1, always a ground that text can be read on. */
export function heatColor(heat: number, dark: boolean): string {
  const lightness = dark ? 0.29 + 0.21 * heat : 0.975 - 0.2 * heat;
  return `oklch(${lightness} ${0.015 + 0.125 * heat} ${90 - 55 * heat})`;
}

/** Red for growth up to 1, blue for a fall down to -1. */
export function changeColor(change: number, dark: boolean): string {
  const size = Math.abs(change);
  const lightness = dark ? 0.78 - 0.09 * size : 0.92 - 0.19 * size;
  return `oklch(${lightness} ${0.15 * size} ${change > 0 ? 25 : 250})`;
}

/** Coloured boxes are light in both themes, since dark orange is brown. So their text is always dark. */
export const BOX_TEXT = { text: '#14161b', faint: '#14161bb8' };

/** A canvas cannot read the style sheet's colours as they change. */
export function canvasColors(dark: boolean): Record<'faint' | 'dimmed' | 'accent', string> {
  return dark
    ? { faint: '#f2f3f5b8', dimmed: '#2e323a', accent: '#ffffff' }
    : { faint: '#1b1e24b8', dimmed: '#eceef1', accent: '#1b1e24' };
}
