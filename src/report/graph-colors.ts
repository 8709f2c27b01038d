type Rgb = readonly [red: number, green: number, blue: number];

export const INK = '#1f2933';
export const QUIET_INK = '#52606d';

/** Evenly spaced from cold to hot. Lightness falls all the way, so the order shows without colour vision too. */
const FILLS: readonly Rgb[] = [
  [241, 245, 249],
  [254, 240, 199],
  [253, 205, 138],
  [248, 156, 104],
  [190, 48, 42],
];
const STROKES: readonly Rgb[] = [
  [165, 177, 192],
  [205, 175, 105],
  [226, 150, 62],
  [214, 100, 50],
  [160, 34, 30],
];

/** Above this heat the fill is too dark for dark text. */
const DARK_HEAT = 0.9;

export function nodeColors(fraction: number): { fill: string; border: string; ink: string; quietInk: string } {
  const isDark = heatOf(fraction) > DARK_HEAT;
  return {
    fill: blend(FILLS, fraction),
    border: edgeColor(fraction),
    ink: isDark ? '#ffffff' : INK,
    quietInk: isDark ? '#ffece8' : '#3e4c59',
  };
}

export function edgeColor(fraction: number): string {
  return blend(STROKES, fraction);
}

/** Most functions have a small share, so the scale gives those more room. */
function heatOf(fraction: number): number {
  return fraction ** 0.6;
}

function blend(stops: readonly Rgb[], fraction: number): string {
  const position = heatOf(fraction) * (stops.length - 1);
  const lower = Math.min(Math.floor(position), stops.length - 2);
  const channels = stops[lower].map((from, channel) => from + (stops[lower + 1][channel] - from) * (position - lower));
  return `#${channels.map((value) => Math.round(value).toString(16).padStart(2, '0')).join('')}`;
}
