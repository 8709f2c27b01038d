import { formatCount, printable } from '../model/display.js';
import { withEstimatedStacks } from '../model/estimated-stacks.js';
import { type FunctionId, kindOf, NO_FILE } from '../model/functions.js';
import type { Recording } from '../model/recording.js';
import { shownName } from '../model/standard-name.js';
import { type EdgeStats, type FunctionStats, statsTable } from '../model/stats-table.js';
import { type Column, columnsOf, type Line, layOut } from './columns.js';
import { fact, headingLines } from './heading.js';
import { type Style, styleOf } from './style.js';
import { DEFAULT_LIMIT, firstRows, matches, ordersOf, sortedRows, type TableOptions } from './table-options.js';
import { treeLines } from './tree.js';

const SIDES = {
  callers: { title: 'Function was called by...', arrow: '<-', other: 'caller' },
  callees: { title: 'Function called...', arrow: '->', other: 'callee' },
} as const;

type Side = keyof typeof SIDES;

/** The report that the commands print: the table of functions, or else the callers, callees and tree asked for. */
export function tableAsText(recording: Recording, options: TableOptions = {}): string {
  const table = statsTable(recording);
  const style = styleOf(options.color);
  const withStacks = options.tree ? withEstimatedStacks(recording) : recording;
  const heading = headingLines(withStacks, table, style);
  if (table.rows.length === 0 && !options.tree) return asText([heading, ['   No function was seen running.']]);

  const columns = columnsOf(recording, table);
  const rows = sortedRows(recording, table, options);
  const sides = (['callers', 'callees'] as const).filter((side) => options[side]);
  const parts = sides.map((side) => neighbourLines(rows, side, columns, options));
  if (sides.length === 0 && !options.tree) parts.push(functionLines(rows, columns, options));
  if (parts.length > 0) heading.push(fact(style, 'Ordered by', orderInWords(recording, options)));
  if (options.tree) parts.push(treeLines(withStacks, options));
  return asText([heading, ...parts]);
}

function orderInWords(recording: Recording, options: TableOptions): string {
  const titles = ordersOf(recording, options).map(({ title }) => title);
  const words = titles.join(', ') + (options.reverse ? ', reversed' : '');
  if (recording.unit === 'seconds') return words;
  return words.replace('internal time', `self ${recording.unit}`).replace('cumulative time', `total ${recording.unit}`);
}

function asText(paragraphs: readonly (readonly string[])[]): string {
  return paragraphs.map((lines) => `${lines.join('\n')}\n`).join('\n');
}

function functionLines(rows: readonly FunctionStats[], columns: readonly Column[], options: TableOptions): string[] {
  const style = styleOf(options.color);
  return limited(rows, [options.filter], options, (shown) => {
    const lines = shown.map((row) => ({ figures: row, label: labelOf(row.func, style, options.cwd) }));
    return layOut(columns, 'filename:lineno(function)', lines, style);
  });
}

/** Each function, and under it the figures of its calls from each caller or to each callee, largest first. */
function neighbourLines(
  rows: readonly FunctionStats[],
  side: Side,
  columns: readonly Column[],
  options: TableOptions,
): string[] {
  const style = styleOf(options.color);
  const { title, arrow, other } = SIDES[side];
  const edgeLine = (edge: EdgeStats): Line => ({
    figures: edge,
    label: `  ${style.cyan(arrow)} ${labelOf(edge[other].func, style, options.cwd)}`,
  });
  const matching = rows.filter((row) => matches(row, options[side], options.cwd));
  return limited(matching, [options.filter, options[side]], options, (shown) => {
    const lines = shown.flatMap((row) => [
      { figures: row, label: labelOf(row.func, style, options.cwd) },
      ...row[side].toSorted((a, b) => b.total - a.total || b.calls - a.calls).map(edgeLine),
    ]);
    const [titles, ...texts] = layOut(columns, title, lines, style);
    return [titles, ...texts.flatMap((text, at) => (at > 0 && 'func' in lines[at].figures ? ['', text] : text))];
  });
}

/** Draws the rows that fit the limit, and says what was left out. */
function limited(
  rows: readonly FunctionStats[],
  patterns: readonly (RegExp | boolean | undefined)[],
  { limit = DEFAULT_LIMIT, color }: TableOptions,
  draw: (shown: readonly FunctionStats[]) => string[],
): string[] {
  const wanted = printable(patterns.filter((pattern) => typeof pattern === 'object').join(' and '));
  if (rows.length === 0) return [`   No function matches ${wanted}.`];
  const shown = firstRows(rows, limit);
  if (shown.length === rows.length) return draw(shown);
  const all = `${formatCount(rows.length)} functions${wanted && ` that match ${wanted}`}`;
  return [...draw(shown), '', styleOf(color).dim(`   ${shown.length} of ${all}; -l 0 shows all`)];
}

/** The standard name, with the user's own functions standing out. */
function labelOf(func: FunctionId, style: Style, cwd: string | undefined): string {
  const text = printable(shownName(func, cwd));
  if (func.file === NO_FILE) return style.cyan(text);
  const name = printable(func.name);
  const painted = kindOf(func) === 'own' ? style.bold(name) : name;
  return `${style.dim(text.slice(0, -name.length - 1))}${painted}${style.dim(')')}`;
}
