import type { RecordingBuilder } from '../../model/builder.js';
import { GC } from '../../model/functions.js';
import { PairIndex } from '../../model/pair-index.js';
import { type LabelsIndex, NO_LABELS, NO_STACK, type StackIndex, type ThreadIndex } from '../../model/recording.js';
import { DamagedError } from '../format.js';
import {
  type CpuNode,
  type CpuProfile,
  flatten,
  GC_NAME,
  IDLE_NAME,
  type NodeTree,
  PROGRAM_NAME,
  US_PER_UNIT,
} from './profile.js';
import { type StackOptions, V8Stacks } from './stacks.js';

/** The samples of a CPU profile, in the order of time. */
export interface Ticks {
  readonly tree: NodeTree<CpuNode>;
  /** Indexes into the tree. */
  readonly nodes: Int32Array;
  readonly timesUs: Float64Array;
}

/** What each sample stands for: the time from `boundsUs[i]` to `boundsUs[i + 1]`. */
export interface Spans {
  readonly tree: NodeTree<CpuNode>;
  readonly nodes: Int32Array;
  readonly boundsUs: Float64Array;
}

export interface SampleOptions extends StackOptions {
  readonly thread: ThreadIndex;
  /** The moment, in the recording's time, at which the profile's clock read zero. */
  readonly zeroMs: number;
  /** What a span weighs, if not its length. Spans that weigh `undefined` are left out. */
  readonly weightUs?: (span: number) => number | undefined;
  readonly labelsOf?: (span: number) => LabelsIndex;
  /** How many microseconds make one of the recording's unit. */
  readonly usPerUnit?: number;
  /** Samples in a row with one stack and the same labels become one row, as long as it is shorter than this. */
  readonly joinUs?: number;
}

export function ticksOf(profile: CpuProfile): Ticks {
  const { samples = [], timeDeltas = [] } = profile;
  const tree = treeOf(profile.nodes);
  const indexOfId = new Map(tree.nodes.map((node, index) => [node.id, index]));
  const nodes = new Int32Array(samples.length);
  const timesUs = new Float64Array(samples.length);
  let timeUs = profile.startTime;
  let isInOrder = true;
  for (let tick = 0; tick < samples.length; tick++) {
    const node = indexOfId.get(samples[tick]);
    if (node === undefined) throw new DamagedError(`sample ${tick + 1} is of a node that is not in the tree`);
    nodes[tick] = node;
    timeUs += timeDeltas[tick];
    timesUs[tick] = Math.max(timeUs, profile.startTime);
    if (timeDeltas[tick] < 0) isInOrder = false;
  }
  if (isInOrder) return { tree, nodes, timesUs };
  // V8 takes samples from two queues, so one can be listed after a later one. Its time is right; its place is not.
  const order = Int32Array.from(nodes.keys()).sort((a, b) => timesUs[a] - timesUs[b] || a - b);
  return { tree, nodes: order.map((tick) => nodes[tick]), timesUs: timesUs.sort() };
}

function treeOf(nodes: readonly CpuNode[]): NodeTree<CpuNode> {
  const parentIds = new Map<number, number>();
  for (const node of nodes) {
    if (node.parent !== undefined) parentIds.set(node.id, node.parent);
    for (const child of node.children ?? []) parentIds.set(child, node.id);
  }
  // With one parent for each node, a cycle cannot be reached from a root.
  const children = new Map<number | undefined, CpuNode[]>();
  const ids = new Set<number>();
  for (const node of nodes) {
    if (ids.has(node.id)) throw new DamagedError(`two nodes have the id ${node.id}`);
    ids.add(node.id);
    const siblings = children.get(parentIds.get(node.id));
    if (siblings) siblings.push(node);
    else children.set(parentIds.get(node.id), [node]);
  }
  return flatten(children.get(undefined) ?? [], (node) => children.get(node.id) ?? []);
}

export function addCpuSamples(builder: RecordingBuilder, spans: Spans, options: SampleOptions): void {
  const { tree, nodes, boundsUs } = spans;
  const {
    thread,
    zeroMs,
    joinUs = 0,
    usPerUnit = US_PER_UNIT.seconds,
    weightUs = (span) => boundsUs[span + 1] - boundsUs[span],
    labelsOf = () => NO_LABELS,
  } = options;
  const stacks = new V8Stacks(builder, tree, options);
  const stackOf = stackOfEachSpan(builder, stacks, spans);
  const selves: { node: number; labels: LabelsIndex; selfUs: number }[] = [];
  const selfNumbers = new PairIndex();
  for (let span = 0; span < nodes.length; ) {
    const first = span;
    const labels = labelsOf(first);
    let rowUs = 0;
    let count = 0;
    do {
      const spanUs = stackOf[span] === NO_STACK ? undefined : weightUs(span);
      if (spanUs === undefined) continue;
      const self = selfNumbers.intern(nodes[span], labels);
      selves[self] ??= { node: nodes[span], labels, selfUs: 0 };
      selves[self].selfUs += spanUs;
      rowUs += spanUs;
      count++;
    } while (
      stackOf[++span] === stackOf[first] &&
      labelsOf(span) === labels &&
      boundsUs[span + 1] - boundsUs[first] < joinUs
    );
    if (count === 0) continue;
    const timeMs = zeroMs + boundsUs[first] / 1e3;
    builder.addSample(thread, timeMs, stackOf[first] as StackIndex, rowUs / usPerUnit, count, labels);
  }

  // V8 counts ticks by line without their times, so a node's weight is shared out among its lines.
  for (const { node, labels, selfUs } of selves) {
    if (selfUs === 0) continue;
    const { positionTicks = [] } = tree.nodes[node];
    const tickWeight = selfUs / usPerUnit / positionTicks.reduce((sum, { ticks }) => sum + ticks, 0);
    for (const { line, ticks } of positionTicks) {
      const frame = ticks > 0 ? stacks.lineFrameOf(node, line) : undefined;
      if (frame !== undefined)
        builder.addLineWeight(thread, zeroMs + boundsUs[0] / 1e3, frame, ticks * tickWeight, labels);
    }
  }
}

/** V8 takes no stack during a collection. The code that was sampled just before it is what allocated. */
function stackOfEachSpan(builder: RecordingBuilder, stacks: V8Stacks, { tree, nodes }: Spans): Int32Array {
  const states = tree.nodes.map(({ callFrame }) => (callFrame.url ? undefined : callFrame.functionName));
  let running = NO_STACK;
  return nodes.map((node) => {
    if (states[node] === GC_NAME && tree.parents[node] <= 0) {
      return builder.stack(running, builder.frame(builder.func(GC)));
    }
    const stack = stacks.stackOf(node);
    running =
      states[node] === IDLE_NAME || states[node] === PROGRAM_NAME || states[node] === GC_NAME ? NO_STACK : stack;
    return stack;
  });
}
