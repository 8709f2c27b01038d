import { type CallTree, callTree, NO_NODE } from '../model/call-tree.js';
import { formatShare, formatWeight, locationOf, plural, printable } from '../model/display.js';
import { type FunctionId, kindOf } from '../model/functions.js';
import type { Recording } from '../model/recording.js';
import { sumUpwards } from '../model/walk.js';
import { outline } from './outline.js';
import { paintByShare, type Style, styleOf } from './style.js';
import { matches, type TableOptions } from './table-options.js';

/** A branch with less than this share of the whole is folded. */
const SMALL_SHARE = 0.01;
/** A library function that itself takes this share stays in sight. */
const HOT_SHARE = 0.05;

interface Node {
  /** None for the row that stands for small branches. */
  readonly func?: FunctionId;
  /** For `<await>`, where its parent waits. */
  readonly awaitsAt?: FunctionId;
  readonly children: Map<number, Node>;
  self: number;
  total: number;
  /** How many functions or branches it stands for, besides itself. */
  folded: number;
}

/** The call tree, heaviest branch first. */
export function treeLines(recording: Recording, options: TableOptions): string[] {
  const style = styleOf(options.color);
  const root = foldedTree(recording, callTree(recording), options);
  if (root.children.size === 0) return [`   No stack ${options.filter ? 'matches the filter' : 'was seen'}.`];
  const smallest = options.unfold ? 0 : root.total * SMALL_SHARE;
  const weight = (value: number): string => (value > 0 ? formatWeight(value, recording.unit) : '').padStart(9);
  const lines = outline(shownChildren(root, smallest), (node) => shownChildren(node, smallest)).map(
    ({ node, guide }) => {
      const self = paintByShare(style, weight(node.self), node.self / root.total);
      const share = formatShare(node.total, root.total).padStart(9);
      return `${share} ${weight(node.total)} ${self}  ${style.dim(guide)}${labelOf(node, style, options.cwd)}`;
    },
  );
  return [style.bold('   total%     total      self  call tree'), ...lines];
}

function foldedTree({ functions }: Recording, tree: CallTree, options: TableOptions): Node {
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

function shownChildren(node: Node, smallest: number): Node[] {
  const children = [...node.children.values()].sort((a, b) => b.total - a.total);
  const large = children.filter(({ total }) => total >= smallest);
  const small = children.slice(large.length);
  const total = small.reduce((sum, child) => sum + child.total, 0);
  return total >= smallest && small.length > 0 ? [...large, { ...nothing(), total, folded: small.length }] : large;
}

function labelOf({ func, awaitsAt, folded }: Node, style: Style, cwd: string | undefined): string {
  if (!func) return style.dim(`… ${plural(folded, 'small branch', 'small branches')}`);
  const kind = kindOf(func);
  const name = printable(func.name);
  const inside = folded > 0 ? `  [${plural(folded, 'library function')} folded]` : '';
  const place = printable(locationOf(awaitsAt ?? func, cwd));
  const painted = kind === 'own' ? style.bold(name) : kind === 'await' ? style.cyan(name) : name;
  return painted + style.dim((place && `  ${place}`) + inside);
}
