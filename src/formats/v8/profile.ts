import { type FunctionId, GC, IDLE, NATIVE } from '../../model/functions.js';
import type { Unit } from '../../model/recording.js';

// The profiles of V8's two samplers, as the inspector protocol and the files of DevTools hold them.

/** Where a function is defined. Lines and columns count from 0, and are -1 in native code. */
export interface CallFrame {
  readonly functionName: string;
  readonly url: string;
  readonly lineNumber: number;
  readonly columnNumber: number;
  readonly scriptId?: string;
  /** Ours, and never read from a file: the function under which a probe counts its calls. */
  readonly counted?: FunctionId;
}

export interface CpuNode {
  readonly id: number;
  readonly callFrame: CallFrame;
  readonly hitCount?: number;
  readonly children?: readonly number[];
  /** Some writers give this instead of `children`. */
  readonly parent?: number;
  /** The node's own samples by line. These lines count from 1. */
  readonly positionTicks?: readonly { readonly line: number; readonly ticks: number }[];
}

/** Times are microseconds on a monotonic clock. */
export interface CpuProfile {
  readonly nodes: readonly CpuNode[];
  readonly startTime: number;
  readonly endTime: number;
  readonly samples?: readonly number[];
  readonly timeDeltas?: readonly number[];
}

export interface HeapNode {
  readonly id?: number;
  readonly callFrame: CallFrame;
  readonly selfSize: number;
  readonly children?: readonly HeapNode[];
}

export interface HeapProfile {
  readonly head: HeapNode;
  readonly samples?: readonly { readonly nodeId: number }[];
}

// The names of the nodes that stand for a state of V8, not for a function.
export const ROOT_NAME = '(root)';
export const IDLE_NAME = '(idle)';
export const PROGRAM_NAME = '(program)';
export const GC_NAME = '(garbage collector)';

export const V8_ROWS: ReadonlyMap<string, FunctionId> = new Map([
  [IDLE_NAME, IDLE],
  [GC_NAME, GC],
  [PROGRAM_NAME, NATIVE],
]);

/** Ours: a file has room for one thread, so each of several goes under a node whose name begins so. */
export const THREAD_NAME_PREFIX = '(thread ';

/** Ours: a CPU profile can hold only time, so a byte is written as a microsecond and a count as a millisecond. */
export const US_PER_UNIT: Readonly<Record<Unit, number>> = { seconds: 1e6, bytes: 1, count: 1e3 };

/** The nodes of a profile, parents first. */
export interface NodeTree<Node> {
  readonly nodes: readonly Node[];
  /** -1 for a root. */
  readonly parents: readonly number[];
}

export function flatten<Node>(roots: readonly Node[], childrenOf: (node: Node) => readonly Node[]): NodeTree<Node> {
  const nodes = [...roots];
  const parents = roots.map(() => -1);
  for (let parent = 0; parent < nodes.length; parent++) {
    for (const child of childrenOf(nodes[parent])) {
      nodes.push(child);
      parents.push(parent);
    }
  }
  return { nodes, parents };
}

export function heapTree({ head }: HeapProfile): NodeTree<HeapNode> {
  return flatten([head], (node) => node.children ?? []);
}

/** The URL of each node, with repeats. */
export function urlsIn(profile: CpuProfile | HeapProfile): string[] {
  return ('head' in profile ? heapTree(profile) : profile).nodes.map((node) => node.callFrame.url);
}
