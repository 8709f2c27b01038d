export interface Branch<Node> {
  readonly node: Node;
  /** The lines that join it to its parent. */
  readonly guide: string;
  readonly depth: number;
}

/** Lists a tree depth first, without recursing. Guides start afresh at `maxGuides`, so that deep lines stay short. */
export function outline<Node>(
  roots: readonly Node[],
  childrenOf: (node: Node) => readonly Node[],
  maxGuides = 32,
): Branch<Node>[] {
  const branches: Branch<Node>[] = [];
  const pending = roots.map((node) => ({ node, guide: '', under: '', depth: 0 })).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    branches.push(next);
    const depth = next.depth + 1;
    const under = depth % maxGuides === 0 ? `[${depth}] ` : next.under;
    for (const [at, node] of childrenOf(next.node).toReversed().entries()) {
      const [joint, rail] = at === 0 ? ['└─ ', '   '] : ['├─ ', '│  '];
      pending.push({ node, guide: under + joint, under: under + rail, depth });
    }
  }
  return branches;
}
