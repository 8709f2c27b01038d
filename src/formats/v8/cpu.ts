import type { RecordingBuilder } from '../../model/builder.js';
import { GC } from '../../model/functions.js';
import { PairIndex } from '../../model/pair-index.js';
import { type LabelsIndex, NO_LABELS, NO_STACK, type StackIndex, type ThreadIndex } from '../../model/recording.js';
import { DamagedError } from '../format.js';
import { CpuTree } from './cpu-tree.js';
import {
  type CpuNode,
  type CpuProfile,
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
  const tree = new CpuTree(profile.nodes);
  const nodes = new Int32Array(samples.length);
  const timesUs = new Float64Array(samples.length);
  let timeUs = profile.startTime;
  let isInOrder = true;
  for (let tick = 0; tick < samples.length; tick++) {
    const node = tree.indexOf(samples[tick]);
    if (node === -1) throw new DamagedError(`sample ${tick + 1} is of a node that is not in the tree`);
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

/** What the samples of one node with the same labels weigh. */
interface SelfWeight {
  readonly node: number;
  readonly labels: LabelsIndex;
  weightUs: number;
}

export function addCpuSamples(builder: RecordingBuilder, spans: Spans, options: SampleOptions): void {
  const { thread, zeroMs, usPerUnit = US_PER_UNIT.seconds } = options;
  const stacks = new V8Stacks(builder, spans.tree, options);
  const selves = addRows(builder, spans, stackOfEachSpan(builder, stacks, spans), options);
  const timeMs = zeroMs + spans.boundsUs[0] / 1e3;

  // V8 counts ticks by line without their times, so a node's weight is shared out among its lines.
  function addLines({ node, labels, weightUs }: SelfWeight): void {
    const { positionTicks } = spans.tree.nodes[node];
    if (weightUs === 0 || !positionTicks) return;
    const tickWeight = weightUs / usPerUnit / positionTicks.reduce((sum, { ticks }) => sum + ticks, 0);
    for (const { line, ticks } of positionTicks) {
      const frame = ticks > 0 ? stacks.lineFrameOf(node, line) : undefined;
      if (frame !== undefined) builder.addLineWeight(thread, timeMs, frame, ticks * tickWeight, labels);
    }
  }
  selves.forEach(addLines);
}

function addRows(
  builder: RecordingBuilder,
  { nodes, boundsUs }: Spans,
  stackOf: Int32Array,
  options: SampleOptions,
): SelfWeight[] {
  const {
    thread,
    zeroMs,
    joinUs = 0,
    usPerUnit = US_PER_UNIT.seconds,
    weightUs = (span) => boundsUs[span + 1] - boundsUs[span],
    labelsOf = () => NO_LABELS,
  } = options;
  const selves: SelfWeight[] = [];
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
      selves[self] ??= { node: nodes[span], labels, weightUs: 0 };
      selves[self].weightUs += spanUs;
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
  return selves;
}

/** V8 takes no stack during a collection. The code that was sampled just before it is what allocated. */
function stackOfEachSpan(builder: RecordingBuilder, stacks: V8Stacks, { tree, nodes }: Spans): Int32Array {
  let running = NO_STACK;
  return nodes.map((node) => {
    const { url, functionName } = tree.nodes[node].callFrame;
    const state = url ? '' : functionName;
    if (state === GC_NAME && tree.parents[node] <= 0) {
      return builder.stack(running, builder.frame(builder.func(GC)));
    }
    const stack = stacks.stackOf(node);
    running = state === IDLE_NAME || state === PROGRAM_NAME || state === GC_NAME ? NO_STACK : stack;
    return stack;
  });
}
