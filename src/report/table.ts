import { formatCount, printable } from '../model/display.js';
import { withEstimatedStacks } from '../model/estimated-stacks.js';
import { type FunctionId, kindOf, NO_FILE } from '../model/functions.js';
import { labelValue, ROUTE } from '../model/labels.js';
import type { Recording } from '../model/recording.js';
import { shownName } from '../model/standard-name.js';
import {
  countsBesideSamples,
  countsCalls,
  type EdgeStats,
  type FunctionStats,
  type StatsTable,
  statsTable,
} from '../model/stats-table.js';
import { awaitLines } from './awaits.js';
import { columnsOf, type Line, layOut } from './columns.js';
import { functionLabel } from './function-label.js';
import { groupingNamed, groupLines, groupTable } from './groups.js';
import { fact, headingLines } from './heading.js';
import { heapLines } from './heap.js';
import { importLines } from './imports.js';
import { labelTable } from './label-table.js';
import { stallLines } from './stalls.js';
import { type Style, styleOf } from './style.js';
import {
  DEFAULT_LIMIT,
  firstRows,
  matches,
  ordersOf,
  sortedRows,
  type TableOptions,
  wantsTree,
} from './table-options.js';
import { treeLines } from './tree.js';

const SIDES = {
  callers: { title: 'Function was called by...', arrow: '<-', other: 'caller' },
  callees: { title: 'Function called...', arrow: '->', other: 'callee' },
} as const;

type Side = keyof typeof SIDES;

/** How the rows name their functions. */
interface Naming {
  readonly title: string;
  label(func: FunctionId, room: number): string;
}

/** The report that the commands print: the table of functions, or else the groups and listings asked for. */
export function tableAsText(recording: Recording, options: TableOptions = {}): string {
  const table = statsTable(recording);
  const style = styleOf(options.color);
  const needsStacks = wantsTree(options) || options.imports || groupingNamed(options.by);
  const withStacks = needsStacks ? withEstimatedStacks(recording) : recording;
  const heading = headingLines(withStacks, table, style);
  if (table.rows.length === 0 && !needsStacks && !options.stalls) {
    return asText([heading, ['   No function was seen running.']]);
  }

  const groups = groupTable(withStacks, options);
  const parts = listings(withStacks, table, options);
  const isPlain = !groups && (parts.length === 0 || options.by !== undefined);
  if (isPlain) parts.unshift(functionLines(recording, table, options), ...sideTables(recording, options));
  if (groups) parts.unshift(groupLines(groups, options));
  if ((options.callers || options.callees) && recording.threads.some(countsBesideSamples)) {
    heading.push(fact(style, 'Callers and callees', "from samples; 'calltime trace' counts the calls of each caller"));
  }
  if (isPlain || options.callers || options.callees) {
    heading.push(fact(style, 'Ordered by', orderInWords(recording, options)));
  }
  return asText([heading, ...parts]);
}

/** The lines of each listing that the options ask for. */
export function listings(recording: Recording, table: StatsTable, options: TableOptions): string[][] {
  const sides = (['callers', 'callees'] as const).filter((side) => options[side]);
  return [
    ...sides.map((side) => neighbourLines(recording, table, side, options)),
    ...(wantsTree(options) ? [treeLines(withEstimatedStacks(recording), options)] : []),
    ...(options.imports ? [importLines(recording, options)] : []),
    ...(options.stalls ? [stallLines(recording, options)] : []),
  ];
}

/** What follows the table of functions, where the recording has routes, awaits or a heap over time. */
export function sideTables(recording: Recording, options: TableOptions): string[][] {
  const hasRoutes = recording.labelSets.some((labels) => labelValue(labels, ROUTE) !== undefined);
  const routes = hasRoutes && !options.filter ? groupLines(labelTable(recording, ROUTE), options) : [];
  return [routes, awaitLines(recording, options), heapLines(recording, options)].filter((lines) => lines.length > 0);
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

function functionLines(recording: Recording, table: StatsTable, options: TableOptions): string[] {
  const { title, label } = namingOf(recording, options);
  return limited(sortedRows(recording, table, options), [options.filter], options, (shown) => {
    const lines = shown.map((row): Line => ({ figures: row, label: (room) => label(row.func, room) }));
    return layOut(columnsOf(recording, table), title, lines, styleOf(options.color));
  });
}

/** Each function, and under it the figures of its calls from each caller or to each callee, largest first. */
function neighbourLines(recording: Recording, table: StatsTable, side: Side, options: TableOptions): string[] {
  const style = styleOf(options.color);
  const { title, arrow, other } = SIDES[side];
  const { label } = namingOf(recording, options);
  const edgeLine = (edge: EdgeStats): Line => ({
    figures: edge,
    label: (room) => `  ${style.cyan(arrow)} ${label(edge[other].func, room - arrow.length - 3)}`,
  });
  const matching = sortedRows(recording, table, options).filter((row) => matches(row, options[side], options.cwd));
  return limited(matching, [options.filter, options[side]], options, (shown) => {
    const lines = shown.flatMap((row): Line[] => [
      { figures: row, label: (room) => label(row.func, room) },
      ...row[side].toSorted((a, b) => b.total - a.total || b.calls - a.calls).map(edgeLine),
    ]);
    const [titles, ...texts] = layOut(columnsOf(recording, table), title, lines, style);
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

/** A table of counted calls is cProfile's. One of samples is for reading, and puts the function first. */
function namingOf({ threads }: Recording, { color, cwd, standardNames }: TableOptions): Naming {
  const style = styleOf(color);
  return standardNames || (threads.some(countsCalls) && !threads.some(countsBesideSamples))
    ? { title: 'filename:lineno(function)', label: (func) => standardLabel(func, style, cwd) }
    : { title: 'function', label: (func, room) => functionLabel(func, room, style, cwd) };
}

/** The standard name, with the user's own functions standing out. */
function standardLabel(func: FunctionId, style: Style, cwd: string | undefined): string {
  const text = printable(shownName(func, cwd));
  if (func.file === NO_FILE) return style.cyan(text);
  const name = printable(func.name);
  const painted = kindOf(func) === 'own' ? style.bold(name) : name;
  return `${style.dim(text.slice(0, -name.length - 1))}${painted}${style.dim(')')}`;
}
