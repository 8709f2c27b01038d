import { meanOf } from '../model/await-sites.js';
import { type CallTree, callTree, NO_NODE } from '../model/call-tree.js';
import { formatCount, formatWeight, locationOf, plural, printable } from '../model/display.js';
import { AWAIT, type FunctionId, kindOf } from '../model/functions.js';
import type { Recording } from '../model/recording.js';
import { sumUpwards } from '../model/walk.js';
import { clip } from './cells.js';
import { clipPath, functionLabel } from './function-label.js';
import { type Style, styleOf } from './style.js';
import { matches, type TableOptions } from './table-options.js';
import { shownBranches, type TreeRow, treeRowLines } from './tree-rows.js';

/** A library function that itself takes this share stays in sight. */
const HOT_SHARE = 0.05;
const SHORT_NAME_COLUMNS = 16;

interface Node {
  /** None for the root. */
  readonly func?: FunctionId;
  /** For `<await>`, where its parent waits. */
  readonly awaitsAt?: FunctionId;
  waits?: { awaited: string; count: number; seconds: number };
  readonly children: Map<number, Node>;
  self: number;
  total: number;
  /** How many functions it stands for, besides itself. */
  folded: number;
}

/** The call tree, heaviest branch first. */
export function treeLines(recording: Recording, options: TableOptions): string[] {
  const style = styleOf(options.color);
  const root = foldedTree(recording, callTree(recording), options);
  if (root.children.size === 0) return [`   No stack ${options.filter ? 'matches the filter' : 'was seen'}.`];
  const childrenOf = ({ children }: Node): Node[] => [...children.values()];
  const branches = shownBranches(childrenOf(root), childrenOf, {
    whole: options.unfold ? 0 : root.total,
    rowOf: (node) => rowOf(node, style, options.cwd),
    style,
  });
  return treeRowLines(branches, { title: 'call tree', whole: root.total, unit: recording.unit, style });
}

function foldedTree({ functions, waits }: Recording, tree: CallTree, options: TableOptions): Node {
  const root = nothing();
  const self = selfThatMatches(functions, tree, options);
  const total = sumUpwards(self.slice(), tree.parent);
  const isFolded = options.unfold ? () => false : folding(functions, tree);
  const shownAs: Node[] = [];
  const hidden = new Map<Node, Set<number>>();
  for (const [at, func] of tree.func.entries()) {
    if (total[at] === 0) continue;
    const parent = shownAs[tree.parent[at]] ?? root;
    if (parent === root) root.total += total[at];
    if (parent.func === functions[func] && !options.unfold) {
      shownAs[at] = parent;
    } else if (isFolded(at)) {
      shownAs[at] = parent;
      const inside = hidden.get(parent) ?? new Set();
      hidden.set(parent, inside.add(func));
      parent.folded = inside.size;
    } else {
      const line = tree.awaitLine[at];
      const awaitsAt = line > 0 ? { ...functions[tree.func[tree.parent[at]]], line } : undefined;
      const key = line > 0 ? -line : func;
      shownAs[at] = parent.children.get(key) ?? { func: functions[func], awaitsAt, ...nothing() };
      parent.children.set(key, shownAs[at]);
      shownAs[at].total += total[at];
    }
    shownAs[at].self += self[at];
  }
  for (const [row, stack] of waits.stack.entries()) {
    const node: Node | undefined = shownAs[tree.nodeOfStack[stack]];
    if (!node?.awaitsAt) continue;
    node.waits ??= { awaited: waits.awaited[row], count: 0, seconds: 0 };
    node.waits.count += waits.count[row];
    node.waits.seconds += waits.seconds[row];
  }
  return root;
}

function nothing(): Node {
  return { children: new Map(), self: 0, total: 0, folded: 0 };
}

/** With a filter, only the stacks that pass through a matching function count. */
function selfThatMatches(functions: readonly FunctionId[], tree: CallTree, { filter, cwd }: TableOptions): number[] {
  const matching = functions.map((func) => matches({ func }, filter, cwd));
  const passes: boolean[] = [];
  return tree.func.map((func, at) => {
    passes[at] = matching[func] || (tree.parent[at] !== NO_NODE && passes[tree.parent[at]]);
    return passes[at] ? tree.self[at] : 0;
  });
}

/**
 * Tells the nodes inside a library: those below the function by which the user's code entered it. A program that is
 * all library, such as a compiler from node_modules, is thus left as it is.
 */
function folding(functions: readonly FunctionId[], tree: CallTree): (node: number) => boolean {
  const kinds = functions.map(kindOf);
  const selfOf = new Float64Array(functions.length);
  const isUnderOwn: boolean[] = [];
  let whole = 0;
  for (const [at, func] of tree.func.entries()) {
    selfOf[func] += tree.self[at];
    whole += tree.self[at];
    isUnderOwn[at] = kinds[func] === 'own' || (tree.parent[at] !== NO_NODE && isUnderOwn[tree.parent[at]]);
  }
  const isLibrary = (at: number): boolean => ['dependency', 'node'].includes(kinds[tree.func[at]]);
  return (at) =>
    isUnderOwn[at] && isLibrary(at) && isLibrary(tree.parent[at]) && selfOf[tree.func[at]] < whole * HOT_SHARE;
}

function rowOf({ func, awaitsAt, waits, folded, self, total }: Node, style: Style, cwd: string | undefined): TreeRow {
  const place = awaitsAt ? printable(locationOf(awaitsAt, cwd)) : '';
  return {
    self,
    total,
    remark: folded > 0 ? [`${plural(folded, 'library function')} folded`, `+${folded}`] : waits && waitsInWords(waits),
    label(room) {
      const label = func ? functionLabel(func, room, style, cwd) : '';
      return label + style.dim(place && `  ${clipPath(place, room - AWAIT.name.length - 2)}`);
    },
  };
}

function waitsInWords(waits: NonNullable<Node['waits']>): TreeRow['remark'] {
  const mean = meanOf(waits);
  if (mean === undefined) return undefined;
  const figures = `${formatCount(waits.count)} × ${formatWeight(mean, 'seconds')}`;
  const named = (columns: number): string =>
    waits.awaited ? `${clip(printable(waits.awaited), columns, 'end')}: ${figures}` : figures;
  return [named(Number.POSITIVE_INFINITY), named(SHORT_NAME_COLUMNS)];
}
