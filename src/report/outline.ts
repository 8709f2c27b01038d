export interface Branch<Node> {
  readonly node: Node;
  /** The lines that join it to its parent. */
  readonly guide: string;
}

/** Guides start afresh at this depth, so that the lines of a deep tree stay short. */
const MAX_GUIDES = 32;

/** Lists a tree depth first, without recursing. */
export function outline<Node>(roots: readonly Node[], childrenOf: (node: Node) => readonly Node[]): Branch<Node>[] {
  const branches: Branch<Node>[] = [];
  const pending = roots.map((node) => ({ node, guide: '', under: '', depth: 0 })).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    branches.push(next);
    const depth = next.depth + 1;
    const under = depth % MAX_GUIDES === 0 ? `[${depth}] ` : next.under;
    for (const [at, node] of childrenOf(next.node).toReversed().entries()) {
      const [joint, rail] = at === 0 ? ['└─ ', '   '] : ['├─ ', '│  '];
      pending.push({ node, guide: under + joint, under: under + rail, depth });
    }
  }
  return branches;
}
