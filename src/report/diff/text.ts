import type { ProfileDiff } from '../../model/diff/diff.js';
import type { Gate } from '../../model/diff/gates.js';
import { failuresInWords, flagOf, type Label, placeOf } from '../../model/diff/words.js';
import { printable } from '../../model/display.js';
import { fact } from '../heading.js';
import { type Paint, type Style, styleOf } from '../style.js';
import { type DiffReportOptions, type DiffTable, diffTable, statusMark } from './rows.js';

export function diffAsText(diff: ProfileDiff, options: DiffReportOptions): string {
  const style = styleOf(options.color);
  const table = diffTable(diff, options);
  const blocks = [
    [
      style.bold(printable(`${options.names.before} -> ${options.names.after}`)),
      ...table.summary.map(([label, text]) => fact(style, label, text)),
      ...diff.notes.map((note) => fact(style, 'note', note)),
    ],
    table.rows.length > 0 ? tableLines(table, labelOf(diff, options.cwd), style) : [],
    table.footnotes.map(style.dim),
    verdictLines(diff, options.gates ?? [], options.cwd),
  ];
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}

/** Each gate's result, and under it what failed. */
export function verdictLines(diff: ProfileDiff, gates: readonly Gate[], cwd?: string): string[] {
  return gates.flatMap((gate) => [
    `${flagOf(gate)} ${gate.failures.length > 0 ? 'failed:' : 'passed'}`,
    ...failuresInWords(gate, diff, labelOf(diff, cwd)).map((sentence) => `  ${sentence}`),
  ]);
}

function labelOf(diff: ProfileDiff, cwd: string | undefined): Label {
  return (func) => {
    const place = placeOf(func, diff, cwd);
    return printable(place ? `${place}(${func.name})` : func.name);
  };
}

function tableLines({ titles, rows }: DiffTable, label: Label, style: Style): string[] {
  const heading = titles.flatMap((title) => [title, 'change']);
  const texts = rows.map(({ cells }) => cells.flatMap(({ value, change }) => [value, change]));
  const widths = heading.map((title, at) =>
    texts.reduce((width, row) => Math.max(width, row[at].length), title.length),
  );
  const padded = (row: readonly string[]): string[] => row.map((text, at) => text.padStart(widths[at] + 2));
  const paintOf = (trend: number): Paint => (trend === 0 ? style.dim : trend > 0 ? style.red : style.green);

  const lines = rows.map(({ row, cells }, index) => {
    const figures = padded(texts[index]).map((text, at) => (at % 2 === 0 ? text : paintOf(cells[at >> 1].trend)(text)));
    const mark = statusMark(row);
    return `${figures.join('')}  ${label(row.func)}${mark && ` ${style.yellow(`[${mark}]`)}`}`;
  });
  return [style.bold(`${padded(heading).join('')}  function`), ...lines];
}
