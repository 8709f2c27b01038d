import { type CallTree, NO_NODE } from '../../model/call-tree.js';
import { childLinks } from '../../model/child-links.js';
import type { FunctionIndex } from '../../model/recording.js';
import { sumUpwards } from '../../model/walk.js';

/** A top-down call tree. In a comparison, `other` is each node's self weight on the side that is not drawn. */
export interface SourceTree extends Omit<CallTree, 'total'> {
  readonly other?: readonly number[];
}

/** The function of the bar that stands for everything. */
export const NO_FUNCTION = -1 as FunctionIndex;

interface Branch {
  readonly func: FunctionIndex;
  /** The line of an `await`, else 0. */
  readonly line: number;
  readonly total: number;
  /** Not known in an inverted tree. */
  readonly self?: number;
  readonly otherTotal: number;
  readonly grow: () => Branch[];
}

/**
 * A box of the flame graph. Children are worked out when first asked for, so the cost follows what is on screen:
 * a whole inverted tree can be quadratic in the depth.
 */
export class FlameNode {
  readonly func: FunctionIndex;
  readonly line: number;
  readonly total: number;
  readonly self: number | undefined;
  readonly otherTotal: number;
  readonly parent: FlameNode | undefined;
  readonly depth: number;
  /** The weight of all that is drawn to its left. */
  readonly start: number;
  #children: readonly FlameNode[] | Branch['grow'];

  constructor(branch: Branch, parent?: FlameNode, start = 0) {
    this.func = branch.func;
    this.line = branch.line;
    this.total = branch.total;
    this.self = branch.self;
    this.otherTotal = branch.otherTotal;
    this.parent = parent;
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    this.start = start;
    this.#children = branch.grow;
  }

  /** Heaviest first. */
  get children(): readonly FlameNode[] {
    if (typeof this.#children === 'function') {
      const branches = this.#children().filter((branch) => branch.total > 0);
      let end = this.start;
      this.#children = branches
        .sort((a, b) => b.total - a.total)
        .map((branch) => {
          const child = new FlameNode(branch, this, end);
          end += branch.total;
          return child;
        });
    }
    return this.#children;
  }

  /** Names the node in a URL, by the functions that lead to it. */
  get path(): string {
    const steps: string[] = [];
    for (let node: FlameNode = this; node.parent !== undefined; node = node.parent) steps.push(stepOf(node));
    return steps.reverse().join('.');
  }

  /** The node at `path`, or the last one on the way there that exists. */
  follow(path: string): FlameNode {
    let node: FlameNode = this;
    for (const step of path.split('.')) {
      const child = node.children.find((child) => stepOf(child) === step);
      if (child === undefined) break;
      node = child;
    }
    return node;
  }

  holds(other: FlameNode): boolean {
    let node: FlameNode | undefined = other;
    while (node !== undefined && node.depth > this.depth) node = node.parent;
    return node === this;
  }
}

function stepOf({ func, line }: Pick<Branch, 'func' | 'line'>): string {
  return line > 0 ? `${func.toString(36)}-${line}` : func.toString(36);
}

export class FlameTree {
  readonly root: FlameNode;
  readonly maxDepth: number;
  readonly #source: SourceTree;
  readonly #totals: readonly number[];
  readonly #inverted: boolean;

  constructor(source: SourceTree, inverted: boolean) {
    this.#source = source;
    this.#inverted = inverted;
    this.#totals = sumUpwards(source.self.slice(), source.parent);
    const depths: number[] = [];
    for (const parent of source.parent) depths.push(parent === NO_NODE ? 1 : depths[parent] + 1);
    this.maxDepth = depths.reduce((deepest, depth) => Math.max(deepest, depth), 0);
    this.root = new FlameNode({
      func: NO_FUNCTION,
      line: 0,
      total: sum(source.self),
      otherTotal: sum(source.other ?? []),
      grow: inverted ? bottomUp(source) : topDown(source, this.#totals),
    });
  }

  /** The weight of the stacks that hold a matching function, each counted once. */
  matchedWeight(matches: readonly boolean[]): number {
    const { func, parent, self } = this.#source;
    const matched = new Uint8Array(func.length);
    let weight = 0;
    for (let node = 0; node < func.length; node++) {
      if (!matches[func[node]] && (parent[node] === NO_NODE || !matched[parent[node]])) continue;
      matched[node] = 1;
      weight += self[node];
    }
    return weight;
  }

  /** The function's widest box. Inverted, that is its root, if it has one. */
  find(wanted: FunctionIndex): FlameNode | undefined {
    if (this.#inverted) return this.root.children.find((node) => node.func === wanted);
    const { func, parent, awaitLine } = this.#source;
    const totals = this.#totals;
    let widest: number = NO_NODE;
    for (let node = 0; node < func.length; node++) {
      if (func[node] === wanted && totals[node] > (totals[widest] ?? 0)) widest = node;
    }
    if (widest === NO_NODE) return undefined;
    const steps: string[] = [];
    for (let node = widest; node !== NO_NODE; node = parent[node]) {
      steps.push(stepOf({ func: func[node], line: awaitLine[node] }));
    }
    return this.root.follow(steps.reverse().join('.'));
  }
}

function sum(values: readonly number[]): number {
  return values.reduce((soFar, value) => soFar + value, 0);
}

function topDown({ func, parent, awaitLine, self, other }: SourceTree, totals: readonly number[]): Branch['grow'] {
  const otherTotals = other && sumUpwards(other.slice(), parent);
  const { firstChild, nextSibling } = childLinks(parent);

  function branchesOf(above: number): Branch[] {
    const branches: Branch[] = [];
    for (let node = firstChild[above + 1]; node !== NO_NODE; node = nextSibling[node]) {
      branches.push({
        func: func[node],
        line: awaitLine[node],
        total: totals[node],
        self: self[node],
        otherTotal: otherTotals?.[node] ?? 0,
        grow: () => branchesOf(node),
      });
    }
    return branches;
  }
  return () => branchesOf(NO_NODE);
}

/** Each stack's weight climbs from the node where it ran, and is grouped at every step by the function it has reached. */
function bottomUp({ func, parent, awaitLine, self, other }: SourceTree): Branch['grow'] {
  function branchesOf(origins: readonly number[], reached: readonly number[], depth: number): Branch[] {
    const groups = new Map<number, { func: FunctionIndex; line: number; origins: number[]; above: number[] }>();
    for (const [member, node] of reached.entries()) {
      if (node === NO_NODE) continue;
      // The line of an await belongs to the function that waits, which is the second row.
      const line = depth === 1 ? awaitLine[origins[member]] : 0;
      const key = line * 2 ** 26 + func[node];
      const group = groups.get(key) ?? { func: func[node], line, origins: [], above: [] };
      if (group.origins.length === 0) groups.set(key, group);
      group.origins.push(origins[member]);
      group.above.push(parent[node]);
    }
    return Array.from(groups.values(), (group) => ({
      func: group.func,
      line: group.line,
      total: sum(group.origins.map((node) => self[node])),
      otherTotal: other ? sum(group.origins.map((node) => other[node])) : 0,
      grow: () => branchesOf(group.origins, group.above, depth + 1),
    }));
  }
  const ran = [...self.keys()].filter((node) => self[node] > 0 || (other?.[node] ?? 0) > 0);
  return () => branchesOf(ran, ran, 0);
}
