import { DamagedError } from '../format.js';
import type { CpuNode, NodeTree } from './profile.js';

const NONE = -1;
/** In place of a parent that the profile does not have. */
const MISSING = -2;

/** The nodes of a CPU profile that a root leads to, level by level. A node names its parent, or its children. */
export class CpuTree implements NodeTree<CpuNode> {
  readonly nodes: CpuNode[] = [];
  readonly parents: number[] = [];
  /** A row is a place in the profile's own list. */
  readonly #rowOfId: ReadonlyMap<number, number>;
  readonly #indexOfRow: Int32Array;

  constructor(listed: readonly CpuNode[]) {
    this.#rowOfId = rowsById(listed);
    this.#indexOfRow = new Int32Array(listed.length).fill(NONE);
    this.#walk(listed, linkSiblings(parentRowsOf(listed, this.#rowOfId)));
  }

  /** -1 for a node that is not in the tree. */
  indexOf(id: number): number {
    const row = this.#rowOfId.get(id);
    return row === undefined ? NONE : this.#indexOfRow[row];
  }

  /** With one parent for each node, a cycle cannot be reached from a root. */
  #walk(listed: readonly CpuNode[], { firstRoot, firstChild, nextSibling }: Siblings): void {
    const rows: number[] = [];
    for (let parent = NONE; parent < rows.length; parent++) {
      for (let row = parent === NONE ? firstRoot : firstChild[rows[parent]]; row !== NONE; row = nextSibling[row]) {
        this.#indexOfRow[row] = rows.push(row) - 1;
        this.nodes.push(listed[row]);
        this.parents.push(parent);
      }
    }
  }
}

interface Siblings {
  readonly firstRoot: number;
  readonly firstChild: Int32Array;
  readonly nextSibling: Int32Array;
}

function rowsById(listed: readonly CpuNode[]): Map<number, number> {
  const rows = new Map<number, number>();
  for (let row = 0; row < listed.length; row++) {
    if (rows.set(listed[row].id, row).size <= row) throw new DamagedError(`two nodes have the id ${listed[row].id}`);
  }
  return rows;
}

function parentRowsOf(listed: readonly CpuNode[], rowOfId: ReadonlyMap<number, number>): Int32Array {
  const parents = new Int32Array(listed.length).fill(NONE);
  for (let row = 0; row < listed.length; row++) {
    const { parent, children } = listed[row];
    if (parent !== undefined) parents[row] = rowOfId.get(parent) ?? MISSING;
    for (let at = 0; children && at < children.length; at++) {
      const child = rowOfId.get(children[at]);
      if (child !== undefined) parents[child] = row;
    }
  }
  return parents;
}

function linkSiblings(parents: Int32Array): Siblings {
  const firstChild = new Int32Array(parents.length).fill(NONE);
  const nextSibling = new Int32Array(parents.length).fill(NONE);
  let firstRoot = NONE;
  for (let row = parents.length - 1; row >= 0; row--) {
    const parent = parents[row];
    if (parent === MISSING) continue;
    nextSibling[row] = parent === NONE ? firstRoot : firstChild[parent];
    if (parent === NONE) firstRoot = row;
    else firstChild[parent] = row;
  }
  return { firstRoot, firstChild, nextSibling };
}
