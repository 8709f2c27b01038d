export type Paint = (text: string) => string;

export interface Style {
  readonly bold: Paint;
  readonly dim: Paint;
  readonly red: Paint;
  readonly green: Paint;
  readonly yellow: Paint;
  readonly cyan: Paint;
}

/** Without colour, every paint leaves its text as it is. */
export function styleOf(color: boolean | undefined): Style {
  function paint(on: number, off: number): Paint {
    return (text) => (color && text !== '' ? `\x1b[${on}m${text}\x1b[${off}m` : text);
  }
  return {
    bold: paint(1, 22),
    dim: paint(2, 22),
    red: paint(31, 39),
    green: paint(32, 39),
    yellow: paint(33, 39),
    cyan: paint(36, 39),
  };
}

/** Draws the eye to a figure that is a large share of the whole. */
export function paintByShare(style: Style, text: string, share: number): string {
  if (share >= 0.2) return style.red(text);
  if (share >= 0.05) return style.yellow(text);
  return share > 0 ? text : style.dim(text);
}
