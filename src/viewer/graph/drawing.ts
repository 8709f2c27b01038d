import type { CallGraph } from '../../model/call-graph.js';
import { formatCount, formatShare, formatWeight } from '../../model/display.js';
import { addsWeightPerCall, type EdgeStats, type FunctionStats, weightPerCall } from '../../model/stats-table.js';
import type { Catalog } from '../catalog.js';
import type { Excerpt } from '../excerpt.js';
import { formatCalls } from '../figures.js';
import { clamp, fitText } from '../ui/canvas.js';
import { runGraphviz } from './graphviz.js';

/** Graphviz measures in inches. */
const PX_PER_INCH = 72;
const MARGIN_PX = 24;
const WIDEST_TEXT_PX = 230;
export const LINE_PX = 15;

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** Its point is its centre. */
export interface DrawnNode extends Point {
  readonly row: FunctionStats;
  readonly lines: readonly string[];
  readonly width: number;
  readonly height: number;
}

export interface DrawnEdge {
  readonly caller: FunctionStats;
  readonly callee: FunctionStats;
  readonly share: number;
  /** It leads through functions that were dropped. */
  readonly isBridge: boolean;
  /** A chain of cubic curves. */
  readonly points: readonly Point[];
  readonly lines: readonly string[];
  readonly label: Point;
}

export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly nodes: readonly DrawnNode[];
  readonly edges: readonly DrawnEdge[];
}

/** Graphviz gets only sizes, measured in the page's own font, so no text from the profile needs escaping. */
export async function draw(
  graph: CallGraph,
  excerpt: Excerpt,
  catalog: Catalog,
  signal: AbortSignal,
): Promise<Drawing> {
  const whole = excerpt.table.total;
  const ruler = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;
  const { fontFamily } = getComputedStyle(document.body);
  const nodes = graph.nodes.map((row) => {
    let width = 0;
    const lines = nodeLines(row, excerpt, catalog).map((line, at) => {
      ruler.font = `${at === 0 ? '600 12px' : '11px'} ${fontFamily}`;
      const fitted = fitText(ruler, line, WIDEST_TEXT_PX);
      width = Math.max(width, Math.ceil(ruler.measureText(fitted).width) + 20);
      return fitted;
    });
    return { row, lines, width, height: lines.length * LINE_PX + 12 };
  });
  // Graphviz breaks cycles at the edges that it meets last, so the heavy ones come first.
  const edges = [
    ...graph.edges.map((edge) => ({ ...edge, isBridge: false, lines: edgeLines(edge, whole) })),
    ...graph.bridges.map((bridge) => ({ ...bridge, isBridge: true, lines: [''] })),
  ]
    .sort((a, b) => b.total - a.total)
    .map((edge) => ({ ...edge, share: clamp(edge.total / whole || 0, 0, 1) }));
  const indexOf = new Map(graph.nodes.map((row, index) => [row, index]));
  const endsOf = (edge: (typeof edges)[number]): string => `${indexOf.get(edge.caller)} -> ${indexOf.get(edge.callee)}`;
  const dot = [
    'digraph { ranksep=0.22 nodesep=0.2 nslimit=8 node [shape=box fixedsize=true label=""] edge [fontsize=13]',
    ...nodes.map(({ width, height }, at) => `${at} [width=${width / PX_PER_INCH} height=${height / PX_PER_INCH}]`),
    ...edges.map((edge) => {
      const label = edge.lines.map((line) => '0'.repeat(line.length + 2)).join('\\n');
      return `${endsOf(edge)} [label="${label}" weight=${1 + Math.round(50 * edge.share)}]`;
    }),
    '}',
  ];

  const { width, height, places } = parsePlain(await runGraphviz(dot.join('\n'), signal));
  return {
    width,
    height,
    nodes: nodes.map((node, at) => ({ ...node, ...places[at][0] })),
    edges: edges.map((edge) => {
      const [label, ...points] = places[endsOf(edge)];
      return { ...edge, label, points };
    }),
  };
}

function nodeLines(row: FunctionStats, { table, recording }: Excerpt, catalog: Catalog): string[] {
  const whole = table.total;
  const each = addsWeightPerCall(recording.threads) && weightPerCall(row);
  const func = catalog.indexOf(row.func);
  return [
    catalog.names[func],
    catalog.shortLocation(func),
    `${formatShare(row.total, whole)} · self ${formatShare(row.self, whole)}`,
    row.calls > 0 ? `${formatCalls(row)}×${each ? ` ${formatWeight(each, table.unit)}` : ''}` : '',
  ].filter((line, at) => at === 0 || line !== '');
}

function edgeLines({ total, calls }: EdgeStats, whole: number): string[] {
  return calls > 0 ? [formatShare(total, whole), `${formatCount(calls)}×`] : [formatShare(total, whole)];
}

/** The centre of each node by its name, and by `tail -> head` the place of each edge's label and then its points. */
function parsePlain(plain: string): { width: number; height: number; places: Record<string, Point[]> } {
  const lines = plain.replaceAll('\\\n', '').split('\n');
  const [[, , width, height], ...statements] = lines.map((line) => line.split(' '));
  const pointAt = (words: string[], at: number): Point => ({
    x: Number(words[at]) * PX_PER_INCH + MARGIN_PX,
    y: (Number(height) - Number(words[at + 1])) * PX_PER_INCH + MARGIN_PX,
  });
  const places: Record<string, Point[]> = {};
  for (const words of statements) {
    if (words[0] === 'node') places[words[1]] = [pointAt(words, 2)];
    if (words[0] !== 'edge') continue;
    const points = Array.from({ length: Number(words[3]) }, (_, at) => pointAt(words, 4 + 2 * at));
    places[`${words[1]} -> ${words[2]}`] = [pointAt(words, words.length - 4), ...points];
  }
  const withMargins = (inches: string): number => Number(inches) * PX_PER_INCH + 2 * MARGIN_PX;
  return { width: withMargins(width), height: withMargins(height), places };
}
