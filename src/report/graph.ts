import { type Bridge, type CallGraph, type CallGraphOptions, callGraph } from '../model/call-graph.js';
import { formatCount, formatShare, formatWeight, locationOf, nameOf, plural, printable } from '../model/display.js';
import { describeMeasurement } from '../model/measurement.js';
import type { Recording } from '../model/recording.js';
import {
  addsWeightPerCall,
  countsBesideSamples,
  type EdgeStats,
  type Figures,
  type FunctionStats,
  type StatsTable,
  statsTable,
  weightPerCall,
} from '../model/stats-table.js';
import { attributes, htmlText, type Markup, textLines } from './dot.js';
import { fillColor, INK, QUIET_INK, strokeColor } from './graph-colors.js';
import { matches } from './table-options.js';

export interface GraphOptions extends Omit<CallGraphOptions, 'root' | 'leaf'> {
  readonly root?: RegExp;
  readonly leaf?: RegExp;
  /** Paths under this folder are shown relative to it. */
  readonly cwd?: string;
}

/** Graphviz knows this font's widths without any font installed. */
const FONT = 'Helvetica';
const MAX_NOTES = 4;
/** A larger drawing is scaled down, or a browser would open on its empty corner. */
const MAX_SVG_INCHES = '16,100';

export async function graphSvg(recording: Recording, options: GraphOptions = {}): Promise<string> {
  const { instance } = await import('@viz-js/viz');
  return (await instance()).renderString(graphDot(recording, options), {
    format: 'svg',
    graphAttributes: { size: MAX_SVG_INCHES },
  });
}

export function graphDot(recording: Recording, options: GraphOptions = {}): string {
  const table = statsTable(recording);
  const testOf = (pattern?: RegExp): CallGraphOptions['root'] =>
    pattern && ((row) => matches(row, pattern, options.cwd));
  const graph = callGraph(table, { ...options, root: testOf(options.root), leaf: testOf(options.leaf) });
  const drawing: Drawing = {
    table,
    cwd: options.cwd,
    showsPerCall: addsWeightPerCall(recording.threads),
    mostSelf: graph.nodes.reduce((most, row) => Math.max(most, row.self), 0),
  };
  const ids = new Map(graph.nodes.map((row, index) => [row, `n${index}`]));
  const link = ({ caller, callee, total }: Bridge, look: string): { total: number; line: string } => ({
    total,
    line: `  ${ids.get(caller)} -> ${ids.get(callee)} ${look};`,
  });
  const links = [
    ...graph.edges.map((edge) => link(edge, edgeAttributes(edge, table))),
    ...graph.bridges.map((bridge) => link(bridge, attributes({ ...strokeOf(bridge, table), style: 'dashed' }))),
  ];
  const page = { fontname: FONT, labelloc: 't', labeljust: 'l', pad: 0.3, nodesep: 0.25, ranksep: 0.3 };

  return [
    'digraph calltime {',
    `  graph ${attributes({ ...page, label: legendOf(recording, table, graph) })};`,
    `  node ${attributes({ fontname: FONT, shape: 'box', style: 'rounded,filled', margin: '0.14,0.07' })};`,
    `  edge ${attributes({ fontname: FONT, fontsize: 10, fontcolor: QUIET_INK })};`,
    ...graph.nodes.map((row) => `  ${ids.get(row)} ${nodeAttributes(row, drawing)};`),
    // Graphviz breaks cycles at the edges that it meets last, so the heavy ones come first.
    ...links.sort((a, b) => b.total - a.total).map(({ line }) => line),
    '}',
    '',
  ].join('\n');
}

interface Drawing {
  readonly table: StatsTable;
  readonly cwd: string | undefined;
  readonly showsPerCall: boolean;
  readonly mostSelf: number;
}

function nodeAttributes(row: FunctionStats, drawing: Drawing): string {
  const { table, cwd, mostSelf } = drawing;
  const fraction = fractionOf(row.total, table.total);
  const location = locationOf(row.func, cwd);
  const figure = (title: string, weight: number): string =>
    `${title} ${formatShare(weight, table.total)} (${formatWeight(weight, table.unit)})`;
  const nameSize = Math.round(12 + 12 * Math.sqrt(fractionOf(row.self, mostSelf)));
  return attributes({
    label: textLines('center', [
      { text: clipEnd(nameOf(row.func), 44), size: nameSize, color: INK, isBold: true },
      { text: clipStart(location, 36), size: 9, color: QUIET_INK },
      { text: figure('total', row.total), size: 10, color: INK },
      { text: figure('self', row.self), size: 10, color: INK },
      { text: countOf(row, drawing), size: 10, color: INK },
    ]),
    tooltip: clipEnd(`${nameOf(row.func)} ${location}`.trimEnd(), 1000),
    fillcolor: fillColor(fraction),
    color: strokeColor(fraction),
  });
}

function edgeAttributes(edge: EdgeStats, table: StatsTable): string {
  const share = edge.total > 0 || edge.callee.total === 0 ? formatShare(edge.total, table.total) : '';
  const calls = edge.calls > 0 ? `${formatCount(edge.calls)}×` : '';
  const tooltip = `${clipEnd(nameOf(edge.caller.func), 80)} → ${clipEnd(nameOf(edge.callee.func), 80)}`;
  return attributes({
    label: { html: [share, calls].flatMap((text) => (text ? [htmlText(`  ${text}`)] : [])).join('<br/>') || ' ' },
    tooltip,
    labeltooltip: tooltip,
    ...strokeOf(edge, table),
  });
}

function strokeOf({ total }: Bridge, table: StatsTable): Record<string, string | number> {
  const fraction = fractionOf(total, table.total);
  const width = 0.8 + 4.2 * Math.sqrt(fraction);
  return {
    color: strokeColor(fraction),
    penwidth: width.toFixed(2),
    arrowsize: (0.6 + width / 20).toFixed(2),
    // Heavy calls are laid out short and straight.
    weight: 1 + Math.round(100 * fraction),
  };
}

function countOf(figures: Figures, { table, showsPerCall }: Drawing): string {
  const { calls, totalSamples } = figures;
  const each = showsPerCall && weightPerCall(figures);
  if (each) return `${plural(calls, 'call')} of ${formatWeight(each, table.unit)}`;
  if (calls > 0) return plural(calls, 'call');
  return totalSamples > 0 ? plural(totalSamples, 'sample') : '';
}

function legendOf({ threads, notes }: Recording, table: StatsTable, graph: CallGraph): Markup {
  const commands = [...new Set(threads.map(({ process }) => process.command))];
  const title =
    clipEnd(commands[0] || 'Call graph', 70) + (commands.length > 1 ? ` and ${commands.length - 1} more` : '');
  const idle = table.idle > 0 ? `, and ${formatWeight(table.idle, table.unit)} idle that is not drawn` : '';
  const sentences = [
    `${formatWeight(table.total, table.unit)} in all${idle}.`,
    threads.length > 0 ? `Measured by ${clipEnd(describeMeasurement(threads), 120)}.` : '',
    ...graph.legend,
    'A warmer box has a larger total; a larger name, a larger self share.',
    threads.some(countsBesideSamples) ? 'Arrows show shares of the samples; calls are not counted by caller.' : '',
    graph.bridges.length > 0 ? 'A dashed arrow passes through something that was dropped.' : '',
    ...notes.slice(0, MAX_NOTES).map((note) => `Note: ${clipEnd(note, 140)}`),
    notes.length > MAX_NOTES ? `And ${plural(notes.length - MAX_NOTES, 'more note')}.` : '',
    ' ',
  ];
  return textLines('left', [
    { text: title, size: 18, color: INK, isBold: true },
    ...sentences.map((text) => ({ text, size: 12, color: QUIET_INK })),
  ]);
}

function fractionOf(part: number, whole: number): number {
  return whole > 0 ? Math.min(Math.max(part / whole, 0), 1) : 0;
}

function clipEnd(text: string, most: number): string {
  const characters = [...printable(text)];
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : characters.join('');
}

function clipStart(text: string, most: number): string {
  const characters = [...printable(text)];
  return characters.length > most ? `…${characters.slice(1 - most).join('')}` : characters.join('');
}
