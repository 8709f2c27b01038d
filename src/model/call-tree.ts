import { type FunctionKind, kindOf } from './functions.js';
import { PairIndex } from './pair-index.js';
import { type FunctionIndex, NO_STACK, type Recording, type StackIndex } from './recording.js';
import { sumUpwards } from './walk.js';

export type NodeIndex = number & { readonly table: 'call tree' };

/** The parent of a root. */
export const NO_NODE = -1 as NodeIndex;

/** Samples summed by path of functions. Parents come first, and every node has some weight. */
export interface CallTree {
  readonly func: readonly FunctionIndex[];
  readonly parent: readonly NodeIndex[];
  /** The line at which an `<await>` node's parent waits, else 0. */
  readonly awaitLine: readonly number[];
  readonly self: readonly number[];
  readonly total: readonly number[];
  /** By stack, or `NO_NODE` for one that has no weight. */
  readonly nodeOfStack: Int32Array;
}

export interface CallTreeOptions {
  /** False leaves out the samples that end in `<await>`. */
  readonly waits?: boolean;
}

/** Idle samples are left out. */
export function callTree(recording: Recording, { waits = true }: CallTreeOptions = {}): CallTree {
  const { frames, stacks } = recording;
  const kinds = recording.functions.map(kindOf);
  const weights = weightOfEachStack(recording, kinds, waits);
  const tree = { func: [] as FunctionIndex[], parent: [] as NodeIndex[], awaitLine: [] as number[] };
  const self: number[] = [];
  const nodeIndexes = new PairIndex();

  function child(parent: NodeIndex, stack: StackIndex): NodeIndex {
    const func = frames.func[stacks.frame[stack]];
    const waiter = kinds[func] === 'await' ? stacks.parent[stack] : NO_STACK;
    const awaitLine = waiter === NO_STACK ? 0 : frames.line[stacks.frame[waiter]];
    const node = nodeIndexes.intern(parent, awaitLine > 0 ? -awaitLine : func) as NodeIndex;
    if (node === self.length) {
      tree.func.push(func);
      tree.parent.push(parent);
      tree.awaitLine.push(awaitLine);
      self.push(0);
    }
    return node;
  }

  const reached = sumUpwards(weights.slice(), stacks.parent);
  const nodeOf = new Int32Array(weights.length).fill(NO_NODE);
  for (let stack = 0 as StackIndex; stack < weights.length; stack++) {
    if (reached[stack] === 0) continue;
    const parent = stacks.parent[stack];
    nodeOf[stack] = child(parent === NO_STACK ? NO_NODE : (nodeOf[parent] as NodeIndex), stack);
    self[nodeOf[stack]] += weights[stack];
  }
  return { ...tree, self, total: sumUpwards(self.slice(), tree.parent), nodeOfStack: nodeOf };
}

function weightOfEachStack(recording: Recording, kinds: FunctionKind[], waits: boolean): Float64Array {
  const { frames, stacks, samples } = recording;
  const weights = new Float64Array(stacks.frame.length);
  for (let row = 0; row < samples.stack.length; row++) {
    const stack = samples.stack[row];
    const kind = kinds[frames.func[stacks.frame[stack]]];
    if (kind !== 'idle' && (waits || kind !== 'await')) weights[stack] += samples.weight[row];
  }
  return weights;
}
