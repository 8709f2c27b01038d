import { type CallTree, NO_NODE } from '../../model/call-tree.js';
import { childLinks } from '../../model/child-links.js';
import type { FunctionIndex } from '../../model/recording.js';
import { sumUpwards } from '../../model/walk.js';
import { type Branch, deepest, FlameNode, type FlameTree, markDownwards, NO_FUNCTION, stepOf } from './node.js';

/** A top-down call tree. In a comparison, `other` is each node's self weight on the side that is not drawn. */
export interface SourceTree extends Omit<CallTree, 'total' | 'nodeOfStack'> {
  readonly other?: readonly number[];
}

/** Equal stacks summed into one box, from the top down or inverted. */
export class SummedTree implements FlameTree {
  readonly root: FlameNode;
  readonly whole: number;
  readonly maxDepth: number;
  readonly #source: SourceTree;
  readonly #totals: readonly number[];
  readonly #inverted: boolean;

  constructor(source: SourceTree, inverted: boolean) {
    this.#source = source;
    this.#inverted = inverted;
    this.#totals = sumUpwards(source.self.slice(), source.parent);
    this.maxDepth = deepest(source.parent);
    this.whole = sum(source.self);
    this.root = new FlameNode({
      func: NO_FUNCTION,
      line: 0,
      total: this.whole,
      otherTotal: sum(source.other ?? []),
      grow: inverted ? bottomUp(source) : topDown(source, this.#totals),
    });
  }

  matchedWeight(matches: readonly boolean[]): number {
    const { func, parent, self } = this.#source;
    const matched = markDownwards(parent, (node) => matches[func[node]]);
    return self.reduce((weight, own, node) => weight + own * matched[node], 0);
  }

  /** Inverted, the widest box is the function's root, if it has one. */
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
