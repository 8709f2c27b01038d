import type { RecordingBuilder } from '../../model/builder.js';
import { NO_STACK, type ThreadIndex } from '../../model/recording.js';
import type { HeapNode, HeapProfile, NodeTree } from './profile.js';
import { type StackOptions, V8Stacks } from './stacks.js';

export interface AllocationOptions extends StackOptions {
  readonly thread: ThreadIndex;
  /** V8 does not say when anything was allocated, so all of a profile gets one moment. */
  readonly timeMs: number;
}

export function addAllocations(
  builder: RecordingBuilder,
  tree: NodeTree<HeapNode>,
  samples: HeapProfile['samples'],
  options: AllocationOptions,
): void {
  const stacks = new V8Stacks(builder, tree, options);
  const counts = new Map<number | undefined, number>();
  for (const { nodeId } of samples ?? []) counts.set(nodeId, (counts.get(nodeId) ?? 0) + 1);
  for (const [node, { id, selfSize }] of tree.nodes.entries()) {
    const stack = selfSize > 0 ? stacks.stackOf(node) : NO_STACK;
    if (stack !== NO_STACK) builder.addSample(options.thread, options.timeMs, stack, selfSize, counts.get(id) ?? 1);
  }
}
