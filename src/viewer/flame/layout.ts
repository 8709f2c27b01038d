import type { FlameNode, FlameTree } from './node.js';

export const ROW_PX = 20;
const NARROWEST_PX = 1;
/** How far below the screen the tree is followed to learn its height. */
const ROWS_AHEAD = 60;

/** The part of the total weight that the width shows. */
export interface Viewport {
  readonly start: number;
  readonly weight: number;
}

export interface Box {
  readonly node: FlameNode;
  readonly x: number;
  readonly width: number;
  /** It stands for this node and the siblings that follow it, each too narrow to draw. */
  readonly isRest: boolean;
}

/** The boxes from `firstRow` to `lastRow`, and how many rows there are to scroll through. */
export function layOut(
  tree: FlameTree,
  viewport: Viewport,
  width: number,
  firstRow: number,
  lastRow: number,
): { boxes: Box[]; rows: number } {
  const boxes: Box[] = [];
  const scale = width / viewport.weight;
  let rows = 0;

  function place(node: FlameNode, end: number, isRest: boolean): boolean {
    const x = Math.max(0, (node.start - viewport.start) * scale);
    const right = Math.min(width, (end - viewport.start) * scale);
    if (right - x < NARROWEST_PX / 2) return false;
    if (node.depth >= firstRow && node.depth <= lastRow) boxes.push({ node, x, width: right - x, isRest });
    rows = Math.max(rows, node.depth > lastRow + ROWS_AHEAD ? tree.maxDepth + 1 : node.depth + 1);
    return node.depth <= lastRow + ROWS_AHEAD;
  }

  const pending = place(tree.root, tree.root.total, false) ? [tree.root] : [];
  for (let parent = pending.pop(); parent !== undefined; parent = pending.pop()) {
    let rest: FlameNode | undefined;
    let restEnd = 0;
    for (const child of parent.children) {
      const isNarrow = child.total * scale < NARROWEST_PX;
      if (rest && (!isNarrow || (child.start - restEnd) * scale >= NARROWEST_PX)) {
        place(rest, restEnd, true);
        rest = undefined;
      }
      restEnd = child.start + child.total;
      if (isNarrow) rest ??= child;
      else if (place(child, restEnd, false)) pending.push(child);
    }
    if (rest) place(rest, restEnd, true);
  }
  return { boxes, rows };
}

export function boxAt(boxes: readonly Box[], x: number, y: number): Box | undefined {
  const row = Math.floor(y / ROW_PX);
  return boxes.find((box) => box.node.depth === row && x >= box.x && x < box.x + box.width && !box.isRest);
}

/** The next node in the same row: a sibling however narrow, else the nearest box that is drawn. */
export function neighbour(node: FlameNode, direction: 1 | -1, boxes: readonly Box[]): FlameNode | undefined {
  const siblings = node.parent?.children ?? [];
  const distance = (other: FlameNode): number => (other.start - node.start) * direction;
  return (
    siblings[siblings.indexOf(node) + direction] ??
    boxes
      .map((box) => box.node)
      .filter((other) => other.depth === node.depth && distance(other) > 0)
      .sort((a, b) => distance(a) - distance(b))[0]
  );
}
