import { formatCount, formatShare, formatThreshold, plural } from './display.js';
import { heaviestWays, type Ways } from './heaviest-ways.js';
import type { EdgeStats, FunctionStats, StatsTable } from './stats-table.js';

export interface CallGraphOptions {
  /** Functions whose total is below this fraction of the whole are dropped. */
  readonly nodeThreshold?: number;
  /** The same for edges. */
  readonly edgeThreshold?: number;
  /** 0 for no cap. */
  readonly maxNodes?: number;
  /** Keeps these functions and what they call. */
  readonly root?: (row: FunctionStats) => boolean;
  /** Keeps these functions and what calls them. */
  readonly leaf?: (row: FunctionStats) => boolean;
  /** The most calls between a function and a root or leaf; with neither, from the outermost functions. */
  readonly depth?: number;
}

export const CALL_GRAPH_DEFAULTS = { nodeThreshold: 0.005, edgeThreshold: 0.001, maxNodes: 80 } as const;

/** The time of a layout grows much faster with edges than with nodes. */
const MAX_EDGES_PER_NODE = 2.5;

export interface CallGraph {
  /** Heaviest first. */
  readonly nodes: readonly FunctionStats[];
  readonly edges: readonly EdgeStats[];
  /** Where the heaviest way to a function leads through something dropped: a link from the last function shown. */
  readonly bridges: readonly Bridge[];
  /** What is shown and what was dropped, a sentence a line. */
  readonly legend: readonly string[];
}

export interface Bridge {
  readonly caller: FunctionStats;
  readonly callee: FunctionStats;
  /** The lightest edge on the way, which is the most that can have passed along it. */
  readonly total: number;
}

/** Prunes a table to what is worth drawing. Shares stay those of the whole table. */
export function callGraph(table: StatsTable, options: CallGraphOptions = {}): CallGraph {
  const {
    nodeThreshold = CALL_GRAPH_DEFAULTS.nodeThreshold,
    edgeThreshold = CALL_GRAPH_DEFAULTS.edgeThreshold,
    maxNodes = CALL_GRAPH_DEFAULTS.maxNodes,
  } = options;
  const dropped: string[] = [];
  function keep<Item>(kept: Item[], before: readonly Item[], noun: string, reason: string): Item[] {
    if (kept.length < before.length) dropped.push(`${plural(before.length - kept.length, noun)} ${reason}`);
    return kept;
  }
  const isNamed = (row: FunctionStats): boolean => Boolean(options.root?.(row) || options.leaf?.(row));

  const selected = keep(select(table.rows, options), table.rows, 'function', 'outside the selection');
  if (selected.length === 0 && table.rows.length > 0) {
    return { nodes: [], edges: [], bridges: [], legend: ['No function matches the root and leaf.'] };
  }
  const isHeavy = (row: FunctionStats): boolean => row.total >= nodeThreshold * table.total || isNamed(row);
  const heavy = keep(selected.filter(isHeavy), selected, 'function', `below ${formatThreshold(nodeThreshold)}`);
  const capped = mostTelling(heavy, maxNodes || heavy.length, isNamed);
  const nodes = keep(capped, heavy, 'function', `past the cap of ${formatCount(maxNodes)}`).sort(heaviestFirst);

  const shown = new Set(nodes);
  const between = nodes.flatMap((row) => row.callers.filter((edge) => shown.has(edge.caller))).sort(heaviestFirst);
  const ways = heaviestWays(selected, options.root && selected.filter(options.root));
  const isNeeded = (edge: EdgeStats): boolean => ways.get(edge.callee) === edge;
  // An edge with calls and no weight was not timed, so no threshold can judge it.
  const isUntimed = (edge: EdgeStats): boolean => edge.callee.callers.every(({ total }) => total === 0);
  const isThick = (edge: EdgeStats): boolean =>
    edge.total >= edgeThreshold * table.total || (isUntimed(edge) && edge.callee.total > 0) || isNamed(edge.callee);
  const thick = keep(between.filter(isThick), between, 'edge', `below ${formatThreshold(edgeThreshold)}`);
  let room = (maxNodes ? maxNodes * MAX_EDGES_PER_NODE : thick.length) - thick.filter(isNeeded).length;
  const fitting = thick.filter((edge) => isNeeded(edge) || room-- >= 1);
  const edges = keep(fitting, thick, 'edge', 'past the cap');

  const bridges = bridgesTo(shown, edges, ways);
  const self = nodes.reduce((sum, row) => sum + row.self, 0);
  const legend = [
    `Showing ${formatCount(nodes.length)} of ${plural(table.rows.length, 'function')}, ` +
      `whose self shares add up to ${formatShare(self, table.total)}.`,
    dropped.length > 0 ? `Dropped: ${dropped.join('; ')}.` : 'Nothing was dropped.',
  ];
  return { nodes, edges, bridges, legend };
}

function heaviestFirst(a: { total: number }, b: { total: number }): number {
  return b.total - a.total;
}

const calleesOf = (row: FunctionStats): FunctionStats[] => row.callees.map((edge) => edge.callee);
const callersOf = (row: FunctionStats): FunctionStats[] => row.callers.map((edge) => edge.caller);

function select(rows: readonly FunctionStats[], { root, leaf, depth }: CallGraphOptions): FunctionStats[] {
  const tops = root ? rows.filter(root) : leaf || depth === undefined ? undefined : outermost(rows);
  const below = tops && reachable(tops, calleesOf, depth);
  const above = leaf && reachable(rows.filter(leaf), callersOf, depth);
  return rows.filter((row) => (below?.has(row) ?? true) && (above?.has(row) ?? true));
}

function outermost(rows: readonly FunctionStats[]): FunctionStats[] {
  return [...heaviestWays(rows)].flatMap(([row, edge]) => (edge ? [] : [row]));
}

function reachable(
  starts: readonly FunctionStats[],
  neighboursOf: (row: FunctionStats) => FunctionStats[],
  depth = Number.POSITIVE_INFINITY,
): Map<FunctionStats, number> {
  const distances = new Map(starts.map((row) => [row, 0]));
  for (const [row, distance] of distances) {
    if (distance >= depth) break;
    for (const next of neighboursOf(row)) if (!distances.has(next)) distances.set(next, distance + 1);
  }
  return distances;
}

/**
 * The top by total alone would be a chain of wrappers with none of the functions that do the work. So a function
 * ranks by the weight that ends or branches off in it: its total without its heaviest callee that could be shown.
 */
function mostTelling(rows: FunctionStats[], count: number, isNamed: (row: FunctionStats) => boolean): FunctionStats[] {
  if (rows.length <= count) return rows;
  const candidates = new Set(rows);
  const ranked = rows.map((row) => {
    const onward = row.callees.filter(({ callee }) => callee !== row && candidates.has(callee));
    const passedOn = onward.reduce((most, edge) => Math.max(most, edge.total), 0);
    const isFirst = isNamed(row) || row.callers.length === 0;
    return { row, isFirst, score: 2 * row.self + Math.max(row.total - passedOn, 0) };
  });
  ranked.sort((a, b) => Number(b.isFirst) - Number(a.isFirst) || b.score - a.score);
  return ranked.slice(0, count).map(({ row }) => row);
}

function bridgesTo(shown: ReadonlySet<FunctionStats>, edges: readonly EdgeStats[], ways: Ways): Bridge[] {
  return [...shown].flatMap((callee) => {
    let total = Number.POSITIVE_INFINITY;
    for (let step = ways.get(callee); step; step = ways.get(step.caller)) {
      const { caller } = step;
      total = Math.min(total, step.total);
      if (!shown.has(caller)) continue;
      return edges.some((edge) => edge.caller === caller && edge.callee === callee) ? [] : [{ caller, callee, total }];
    }
    return [];
  });
}
