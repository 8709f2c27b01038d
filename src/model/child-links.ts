/**
 * Each node's children as a chain in index order, ended by -1. `firstChild` is shifted by one, so that slot 0 holds
 * the first root.
 */
export function childLinks(parents: ArrayLike<number>): { firstChild: Int32Array; nextSibling: Int32Array } {
  const firstChild = new Int32Array(parents.length + 1).fill(-1);
  const nextSibling = new Int32Array(parents.length);
  for (let node = parents.length - 1; node >= 0; node--) {
    nextSibling[node] = firstChild[parents[node] + 1];
    firstChild[parents[node] + 1] = node;
  }
  return { firstChild, nextSibling };
}
