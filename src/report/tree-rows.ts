// What the call tree and the tree of modules have in common.
import { formatShare, formatWeight, plural } from '../model/display.js';
import { type Branch, outline } from '../model/outline.js';
import type { Unit } from '../model/recording.js';
import { widthOf } from './cells.js';
import { LEAST_ROOM, ROW_COLUMNS } from './function-label.js';
import { paintByShare, type Style } from './style.js';

/** A branch with less than this share of the whole is folded. */
const SMALL_SHARE = 0.01;
/** Guides start afresh at this depth, which leaves each row room for its label. */
const MAX_GUIDES = 10;

export interface TreeRow {
  readonly self: number;
  readonly total: number;
  /** Printable and painted, in at most this many columns. */
  label(room: number): string;
  /** What it stands for besides itself: in words, and for a row that has no room for those. */
  readonly remark?: readonly [long: string, short: string];
}

interface Folding<Node> {
  /** With 0, no branch is small. */
  readonly whole: number;
  readonly rowOf: (node: Node) => TreeRow;
  readonly style: Style;
}

/** Heaviest first. Small branches become one row, or none if they are small even together. */
export function shownBranches<Node extends { readonly total: number }>(
  roots: readonly Node[],
  childrenOf: (node: Node) => readonly Node[],
  { whole, rowOf, style }: Folding<Node>,
): Branch<TreeRow>[] {
  const smallest = whole * SMALL_SHARE;
  function shown(nodes: readonly Node[]): (TreeRow & { readonly node?: Node })[] {
    const large = nodes.filter(({ total }) => total >= smallest).sort((a, b) => b.total - a.total);
    const rows = large.map((node) => ({ ...rowOf(node), node }));
    const total = nodes.reduce((sum, node) => sum + (node.total < smallest ? node.total : 0), 0);
    const label = (): string => style.dim(`… ${plural(nodes.length - large.length, 'small branch', 'small branches')}`);
    return total >= smallest && large.length < nodes.length ? [...rows, { self: 0, total, label }] : rows;
  }
  return outline(shown(roots), ({ node }) => (node ? shown(childrenOf(node)) : []), MAX_GUIDES);
}

interface Layout {
  readonly title: string;
  readonly whole: number;
  readonly unit: Unit;
  readonly style: Style;
}

export function treeRowLines(branches: readonly Branch<TreeRow>[], { title, whole, unit, style }: Layout): string[] {
  const weight = (value: number): string => (value > 0 ? formatWeight(value, unit) : '').padStart(9);
  const titles = '   total%     total      self  ';
  const lines = branches.map(({ node, guide }) => {
    const self = paintByShare(style, weight(node.self), node.self / whole);
    const figures = `${formatShare(node.total, whole).padStart(9)} ${weight(node.total)} ${self}`;
    return `${figures}  ${style.dim(guide)}${labelIn(ROW_COLUMNS - titles.length - widthOf(guide), node, style)}`;
  });
  return [style.bold(titles + title), ...lines];
}

function labelIn(room: number, { label, remark }: TreeRow, style: Style): string {
  if (!remark) return label(room);
  const [long, short] = remark.map((text) => `  [${text}]`);
  const fits = label(room - long.length) === label(Number.POSITIVE_INFINITY) && room - long.length >= LEAST_ROOM;
  return fits ? label(room - long.length) + style.dim(long) : label(room - short.length) + style.dim(short);
}
