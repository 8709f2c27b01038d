import type { ProfileDiff } from '../../model/diff/diff.js';
import type { Gate } from '../../model/diff/gates.js';
import { failuresInWords, flagOf, type Label, placeOf } from '../../model/diff/words.js';
import { code, tableLine } from '../markdown-text.js';
import { type DiffReportOptions, type DiffTable, diffTable, statusMark } from './rows.js';

/** For a pull request, in GitHub's Markdown. */
export function diffAsMarkdown(diff: ProfileDiff, options: DiffReportOptions): string {
  const { names, gates = [], cwd } = options;
  const table = diffTable(diff, options);
  const label: Label = (func) => [func.name, placeOf(func, diff, cwd)].filter(Boolean).map(code).join(' ');
  const blocks = [
    `### Profile: ${code(names.before)} -> ${code(names.after)}`,
    [
      ...table.summary.map(([title, text]) => `- **${title}:** ${text}`),
      ...diff.notes.map((note) => `- **note:** ${code(note)}`),
    ].join('\n'),
    ...gates.map((gate) => verdict(gate, failuresInWords(gate, diff, label))),
    ...(table.rows.length > 0 ? [tableLines(table, label).join('\n')] : []),
    ...table.footnotes.map(withoutStrike),
  ];
  return `${blocks.join('\n\n')}\n`;
}

function verdict(gate: Gate, failures: readonly string[]): string {
  if (failures.length === 0) return `**Passed** ${code(flagOf(gate))}`;
  return [`**Failed** ${code(flagOf(gate))}\n`, ...failures.map((sentence) => `- ${sentence}`)].join('\n');
}

function tableLines({ titles, rows }: DiffTable, label: Label): string[] {
  return [
    tableLine(['function', ...titles.flatMap((title) => [title, 'change'])]),
    tableLine(['---', ...titles.flatMap(() => ['---:', '---:'])]),
    ...rows.map(({ row, cells }) => {
      const mark = statusMark(row);
      const figures = cells.flatMap(({ value, change, trend }) => [
        value,
        trend > 0 ? `**${change}**` : withoutStrike(change),
      ]);
      return tableLine([label(row.func) + (mark && ` (${mark})`), ...figures]);
    }),
  ];
}

function withoutStrike(text: string): string {
  return text.replaceAll('~', '\\~');
}
