type Rgb = readonly [red: number, green: number, blue: number];

export const INK = '#1f2933';
export const QUIET_INK = '#434f5c';

/** Evenly spaced from cold to hot. Lightness falls all the way, so the order shows without colour vision too. */
const FILLS: readonly Rgb[] = [
  [241, 245, 249],
  [254, 240, 199],
  [253, 216, 155],
  [251, 183, 130],
  [246, 143, 122],
];
const STROKES: readonly Rgb[] = [
  [165, 177, 192],
  [205, 175, 105],
  [226, 150, 62],
  [214, 100, 50],
  [190, 48, 42],
];

export function fillColor(fraction: number): string {
  return blend(FILLS, fraction);
}

export function strokeColor(fraction: number): string {
  return blend(STROKES, fraction);
}

function blend(stops: readonly Rgb[], fraction: number): string {
  // Most functions have a small share, so the scale gives those more room.
  const position = fraction ** 0.6 * (stops.length - 1);
  const lower = Math.min(Math.floor(position), stops.length - 2);
  const channels = stops[lower].map((from, channel) => from + (stops[lower + 1][channel] - from) * (position - lower));
  return `#${channels.map((value) => Math.round(value).toString(16).padStart(2, '0')).join('')}`;
}
