import type { FunctionKind } from '../../model/functions.js';
import { type FunctionIndex, NO_STACK, type Recording, type StackIndex } from '../../model/recording.js';
import { walkTree } from '../../model/walk.js';
import { type Branch, deepest, FlameNode, type FlameTree, markDownwards, NO_FUNCTION } from './node.js';

/** The busiest thread's samples in the order of time. Idle time is a gap; waits overlap the rest, and are left out. */
export class TimedTree implements FlameTree {
  readonly root: FlameNode;
  readonly whole: number;
  readonly maxDepth: number;
  readonly thread: number;
  /** Whether most samples were summed with their neighbours, so that only their rough order is known. */
  readonly isCoarse: boolean;
  readonly #recording: Recording;
  readonly #kinds: readonly FunctionKind[];
  /** The rows of `samples` that are drawn, and the weight to the left of each and of their end. */
  readonly #rows: readonly number[];
  readonly #starts: Float64Array;
  /** Stacks numbered depth first, so that one stack holds another if its `first` to `last` covers the other's number. */
  readonly #first: Int32Array;
  readonly #last: Int32Array;

  constructor(recording: Recording, kinds: readonly FunctionKind[]) {
    const { threads, stacks, samples } = recording;
    this.#recording = recording;
    this.#kinds = kinds;
    const first = new Int32Array(stacks.parent.length);
    const last = new Int32Array(stacks.parent.length);
    let count = 0;
    walkTree(
      stacks.parent,
      (stack) => (first[stack] = ++count),
      (stack) => (last[stack] = count),
    );
    this.#first = first;
    this.#last = last;

    const { thread, stack, timeMs, weight } = samples;
    const kindAt = (row: number): FunctionKind => kinds[this.#funcOf(stack[row])];
    const running = [...stack.keys()].filter((row) => kindAt(row) !== 'await');
    const busy = threads.map(() => 0);
    for (const row of running) if (kindAt(row) !== 'idle') busy[thread[row]] += weight[row];
    this.whole = busy.reduce((most, own) => Math.max(most, own), 0);
    this.thread = busy.indexOf(this.whole);

    const rows = running.filter((row) => thread[row] === this.thread);
    rows.sort((a, b) => timeMs[a] - timeMs[b] || first[stack[a]] - first[stack[b]]);
    this.#rows = rows;
    this.isCoarse = 2 * rows.filter((row, at) => timeMs[row] === timeMs[rows[at + 1]]).length > rows.length;
    this.#starts = new Float64Array(rows.length + 1);
    for (const [at, row] of rows.entries()) this.#starts[at + 1] = this.#starts[at] + weight[row];
    this.maxDepth = deepest(stacks.parent);
    const grow = (): Branch[] => this.#branches(NO_STACK, 0, rows.length);
    this.root = new FlameNode({ func: NO_FUNCTION, line: 0, total: this.#starts[rows.length], grow });
  }

  matchedWeight(matches: readonly boolean[]): number {
    const { stack, weight } = this.#recording.samples;
    const matched = this.#stacksWith((func) => matches[func] && this.#kinds[func] !== 'idle');
    return this.#rows.reduce((sum, row) => sum + weight[row] * matched[stack[row]], 0);
  }

  find(wanted: FunctionIndex): FlameNode | undefined {
    const { stack } = this.#recording.samples;
    const holds = this.#stacksWith((func) => func === wanted);
    let longest = { from: -1, weight: 0 };
    for (let at = 0, from = 0; at < this.#rows.length; at++) {
      const weight = this.#starts[at + 1] - this.#starts[from];
      if (!holds[stack[this.#rows[at]]]) from = at + 1;
      else if (weight > longest.weight) longest = { from, weight };
    }
    let node = longest.from < 0 ? undefined : this.root;
    while (node !== undefined && node.func !== wanted) {
      node = node.children.findLast(({ start }) => start <= this.#starts[longest.from]);
    }
    return node;
  }

  #funcOf(stack: number): FunctionIndex {
    return this.#recording.frames.func[this.#recording.stacks.frame[stack]];
  }

  #stacksWith(passes: (func: FunctionIndex) => boolean): Uint8Array {
    return markDownwards(this.#recording.stacks.parent, (stack) => passes(this.#funcOf(stack)));
  }

  /** A branch for each run of rows, between `from` and `to`, that goes through one callee of `caller`. */
  #branches(caller: StackIndex, from: number, to: number): Branch[] {
    const { frames, stacks, samples } = this.#recording;
    const stackAt = (at: number): StackIndex => samples.stack[this.#rows[at]];
    const branches: Branch[] = [];
    for (let at = from; at < to; ) {
      const row = at;
      let callee = stackAt(at);
      if (callee === caller || this.#kinds[this.#funcOf(callee)] === 'idle') {
        at++;
        continue;
      }
      while (stacks.parent[callee] !== caller) callee = stacks.parent[callee];
      let self = 0;
      for (; at < to && this.#holds(callee, stackAt(at)); at++) {
        if (stackAt(at) === callee) self += samples.weight[this.#rows[at]];
      }
      const [func, end] = [this.#funcOf(callee), at];
      branches.push({
        func,
        line: this.#kinds[func] === 'await' && caller !== NO_STACK ? frames.line[stacks.frame[caller]] : 0,
        total: this.#starts[end] - this.#starts[row],
        self,
        place: { start: this.#starts[row], row, timeMs: samples.timeMs[this.#rows[row]] },
        grow: () => this.#branches(callee, row, end),
      });
    }
    return branches;
  }

  #holds(outer: StackIndex, inner: StackIndex): boolean {
    return this.#first[outer] <= this.#first[inner] && this.#first[inner] <= this.#last[outer];
  }
}
