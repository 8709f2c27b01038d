import { LEAST_ROOM, ROW_COLUMNS } from './function-label.js';
import type { Style } from './style.js';

/** A line of a table: its figures, and then its name, printable and in at most `room` columns. */
export type FigureRow = readonly [figures: readonly string[], name: (room: number) => string];

/** The titles, then each row, with the figures aligned to the right. */
export function figureLines(titles: FigureRow, rows: readonly FigureRow[], style: Style): string[] {
  const widths = titles[0].map((title, at) =>
    rows.reduce((width, [figures]) => Math.max(width, figures[at].length + 1), Math.max(title.length + 1, 8)),
  );
  function line([figures, name]: FigureRow): string {
    const start = `${figures.map((figure, at) => figure.padStart(widths[at])).join(' ')}  `;
    return start + name(Math.max(ROW_COLUMNS - start.length, LEAST_ROOM));
  }
  return [style.bold(line(titles)), ...rows.map(line)];
}
