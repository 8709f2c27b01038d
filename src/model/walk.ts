import { childLinks } from './child-links.js';

/** Visits a parents-first tree depth first, children in index order, without recursing. Roots have parent -1. */
export function walkTree<Node extends number>(
  parents: ArrayLike<Node>,
  enter: (node: Node) => void,
  leave: (node: Node) => void,
): void {
  const { firstChild, nextSibling } = childLinks(parents);
  let node = firstChild[0];
  while (node !== -1) {
    enter(node as Node);
    let next = firstChild[node + 1];
    while (next === -1 && node !== -1) {
      leave(node as Node);
      next = nextSibling[node];
      node = parents[node];
    }
    node = next;
  }
}

/** Adds each node's value to all its ancestors', in place. */
export function sumUpwards<Values extends number[] | Float64Array>(values: Values, parents: ArrayLike<number>): Values {
  for (let node = parents.length - 1; node >= 0; node--) {
    if (parents[node] !== -1) values[parents[node]] += values[node];
  }
  return values;
}
