import { withEstimatedStacks } from '../../model/estimated-stacks.js';
import { IDLE } from '../../model/functions.js';
import { PairIndex } from '../../model/pair-index.js';
import { type FunctionIndex, NO_STACK, type Recording, type StackIndex } from '../../model/recording.js';
import { carryingRounder, stacksEndingIn, tracksOf } from '../exported.js';
import { frameOfFunction, namedFrame } from '../v8/functions.js';
import { type CallFrame, ROOT_NAME, THREAD_NAME_PREFIX, US_PER_UNIT } from '../v8/profile.js';

/** A row that stands for several samples is written as that many, unless the file would hold more than this. */
const MAX_SPLIT_SAMPLES = 5e6;
const ROOT_ID = 1;
/** DevTools takes a start of 0 for none, and then shows nothing. */
const START_US = 1;

interface Node {
  readonly id: number;
  readonly callFrame: CallFrame;
  hitCount: number;
  readonly children: number[];
  positionTicks?: { line: number; ticks: number }[];
}

/** The format has one timeline, so threads follow one another on it, each under a node that names it. */
export function writeCpuProfile(source: Recording): string {
  const recording = withEstimatedStacks(source);
  const { samples: rows, unit, notes } = recording;
  const tree = new Tree(recording);
  const tracks = tracksOf(recording).filter((track) => track.rows.length > 0);
  const isIdle = stacksEndingIn(recording, 'idle');
  const splitsRows = rows.count.reduce((sum, count) => sum + count, 0) <= MAX_SPLIT_SAMPLES;
  const toWholeUs = carryingRounder(US_PER_UNIT[unit]);

  const samples: number[] = [];
  const timeDeltas: number[] = [];
  let lastLengthUs = 0;
  let totalUs = 0;
  for (const track of tracks) {
    const nodeOf = tree.branch(tracks.length > 1 ? track.name : undefined);
    for (const row of track.rows) {
      const node = isIdle[rows.stack[row]] ? tree.idle() : nodeOf(rows.stack[row]);
      const count = splitsRows ? Math.max(Math.round(rows.count[row]), 1) : 1;
      node.hitCount += count;
      for (let sample = 0; sample < count; sample++) {
        samples.push(node.id);
        timeDeltas.push(lastLengthUs);
        lastLengthUs = toWholeUs(rows.weight[row] / count);
        totalUs += lastLengthUs;
      }
    }
  }
  if (samples.length > 0) {
    // Some viewers ignore `endTime`, and would give the last sample no length.
    samples.push(tree.idle().id);
    timeDeltas.push(lastLengthUs);
  }
  tree.addLineTicks();
  const { nodes } = tree;
  const times = { startTime: START_US, endTime: START_US + totalUs };
  return JSON.stringify({ nodes, ...times, samples, timeDeltas, calltime: { unit, notes } });
}

class Tree {
  readonly nodes: Node[] = [{ id: ROOT_ID, callFrame: namedFrame(ROOT_NAME), hitCount: 0, children: [] }];
  readonly #recording: Recording;
  readonly #callFrames: readonly CallFrame[];
  readonly #pairs = new PairIndex();
  readonly #functionNodes: { readonly node: Node; readonly func: FunctionIndex }[] = [];
  #idle: Node | undefined;

  constructor(recording: Recording) {
    this.#recording = recording;
    this.#callFrames = recording.functions.map(frameOfFunction);
  }

  /** Viewers know idle time only directly under the root. */
  idle(): Node {
    this.#idle ??= this.#add(this.nodes[0], frameOfFunction(IDLE));
    return this.#idle;
  }

  /** Gives the nodes for the stacks of one thread. */
  branch(threadName: string | undefined): (stack: StackIndex) => Node {
    const { frames, stacks } = this.#recording;
    const [root] = this.nodes;
    const top = threadName === undefined ? root : this.#add(root, namedFrame(`${THREAD_NAME_PREFIX}${threadName})`));
    const known = new Map([[NO_STACK, top]]);
    return (stack) => {
      const path: StackIndex[] = [];
      let outer = stack;
      for (; !known.has(outer); outer = stacks.parent[outer]) path.push(outer);
      let node = known.get(outer) as Node;
      for (const step of path.reverse()) {
        node = this.#child(node, frames.func[stacks.frame[step]]);
        known.set(step, node);
      }
      return node;
    };
  }

  /** A recording has lines by function, so each node of a function gets them in the same proportions. */
  addLineTicks(): void {
    const { frames, lines } = this.#recording;
    const weightsByLine = new Map<FunctionIndex, Map<number, number>>();
    for (const [row, frame] of lines.frame.entries()) {
      const weights = weightsByLine.get(frames.func[frame]) ?? new Map<number, number>();
      weights.set(frames.line[frame], (weights.get(frames.line[frame]) ?? 0) + lines.weight[row]);
      weightsByLine.set(frames.func[frame], weights);
    }
    for (const { node, func } of this.#functionNodes) {
      const weights = node.hitCount > 0 ? [...(weightsByLine.get(func) ?? [])] : [];
      const total = weights.reduce((sum, [, weight]) => sum + weight, 0);
      if (total === 0) continue;
      const toTicks = carryingRounder(node.hitCount / total);
      node.positionTicks = weights.map(([line, weight]) => ({ line, ticks: toTicks(weight) })).filter((it) => it.ticks);
    }
  }

  #child(parent: Node, func: FunctionIndex): Node {
    const index = this.#pairs.intern(parent.id, func);
    this.#functionNodes[index] ??= { node: this.#add(parent, this.#callFrames[func]), func };
    return this.#functionNodes[index].node;
  }

  #add(parent: Node, callFrame: CallFrame): Node {
    const node = { id: this.nodes.length + ROOT_ID, callFrame, hitCount: 0, children: [] };
    this.nodes.push(node);
    parent.children.push(node.id);
    return node;
  }
}
