import { callTree, NO_NODE, type NodeIndex } from './call-tree.js';
import { withEstimatedStacks } from './estimated-stacks.js';
import { type FunctionId, kindOf } from './functions.js';
import { PairIndex } from './pair-index.js';
import type { FunctionIndex, Recording } from './recording.js';

/** Two call trees laid over each other, parents first, with each node's self weight on both sides. */
export interface DiffTree {
  readonly func: readonly FunctionIndex[];
  readonly parent: readonly NodeIndex[];
  readonly before: readonly number[];
  readonly after: readonly number[];
}

/** `indexOf` numbers the functions of both sides. Waits are left out, as they are from the figures compared. */
export function diffTree(
  sides: Readonly<Record<'before' | 'after', Recording>>,
  indexOf: (func: FunctionId) => FunctionIndex,
): DiffTree {
  const func: FunctionIndex[] = [];
  const parent: NodeIndex[] = [];
  const self = { before: [] as number[], after: [] as number[] };
  const nodes = new PairIndex();
  for (const side of ['before', 'after'] as const) {
    const recording = withEstimatedStacks(sides[side]);
    const { functions } = recording;
    const waits = functions.map((id) => kindOf(id) === 'await');
    const tree = callTree(recording, { waits: false });
    const indexes = functions.map(indexOf);
    const nodeOf: NodeIndex[] = [];
    for (const [at, own] of tree.func.entries()) {
      const above = tree.parent[at] === NO_NODE ? NO_NODE : nodeOf[tree.parent[at]];
      // An edit moves the line of an await, so its frame would split what belongs together.
      nodeOf[at] = waits[own] ? above : (nodes.intern(above, indexes[own]) as NodeIndex);
      if (waits[own]) continue;
      if (nodeOf[at] === func.length) {
        func.push(indexes[own]);
        parent.push(above);
        self.before.push(0);
        self.after.push(0);
      }
      self[side][nodeOf[at]] += tree.self[at];
    }
  }
  return { func, parent, ...self };
}
