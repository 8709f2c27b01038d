import type { FunctionIndex } from '../../model/recording.js';

/** The function of the bar that stands for everything. */
export const NO_FUNCTION = -1 as FunctionIndex;

export interface Branch {
  readonly func: FunctionIndex;
  /** The line of an `await`, else 0. */
  readonly line: number;
  readonly total: number;
  /** Not known in an inverted tree. */
  readonly self?: number;
  /** In a comparison, the total on the side that is not drawn. */
  readonly otherTotal?: number;
  /** In time order, where the box stands. Other boxes are packed to the left, heaviest first. */
  readonly place?: Place;
  readonly grow: () => Branch[];
}

interface Place {
  readonly start: number;
  /** Tells it from other runs of the function under the same caller. */
  readonly row: number;
  readonly timeMs: number;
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
  readonly place: Place | undefined;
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
    this.otherTotal = branch.otherTotal ?? 0;
    this.place = branch.place;
    this.parent = parent;
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    this.start = branch.place?.start ?? start;
    this.#children = branch.grow;
  }

  /** From left to right. */
  get children(): readonly FlameNode[] {
    if (typeof this.#children === 'function') {
      const branches = this.#children().filter((branch) => branch.total > 0);
      let end = this.start;
      this.#children = branches
        .sort((a, b) => (a.place && b.place ? a.place.start - b.place.start : b.total - a.total))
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

export function stepOf({
  func,
  line,
  place,
}: {
  func: FunctionIndex;
  line: number;
  place?: Place | undefined;
}): string {
  if (place) return `${func.toString(36)}_${place.row.toString(36)}`;
  return line > 0 ? `${func.toString(36)}-${line}` : func.toString(36);
}

/** What a flame graph draws. */
export interface FlameTree {
  readonly root: FlameNode;
  /** What shares are taken of: the root's width without idle time. */
  readonly whole: number;
  readonly maxDepth: number;
  /** The weight of the stacks that hold a matching function, each counted once. */
  matchedWeight(matches: readonly boolean[]): number;
  /** The function's widest box. */
  find(wanted: FunctionIndex): FlameNode | undefined;
}

export function deepest(parents: readonly number[]): number {
  const depths: number[] = [];
  for (const parent of parents) depths.push(parent === -1 ? 1 : depths[parent] + 1);
  return depths.reduce((most, depth) => Math.max(most, depth), 0);
}

/** For each node of a parents-first tree, 1 if it or one of its ancestors passes the test. */
export function markDownwards(parents: readonly number[], passes: (node: number) => boolean): Uint8Array {
  const marks = new Uint8Array(parents.length);
  for (let node = 0; node < marks.length; node++) {
    if ((parents[node] !== -1 && marks[parents[node]]) || passes(node)) marks[node] = 1;
  }
  return marks;
}
