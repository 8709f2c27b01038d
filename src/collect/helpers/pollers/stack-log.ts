import { PairIndex } from '../../../model/pair-index.js';
import { BOTTOM, CHAIN, DEPTH, LABELS, OUTSIDE, OWN_WORK, STACK_WORDS } from '../../protocol/trace/stack-layout.js';
import { NO_NODE, SAMPLE_STEP, type StackReadings } from '../../protocol/trace/stack-watches.js';

/** Past this, a reading joins the last sample of its stack: memory then follows distinct stacks, not time. */
const MAX_ORDERED_SAMPLES = 2 ** 16;

const copy = new Int32Array(STACK_WORDS);

/** Readings of one thread's stack, taken from another thread. */
export class StackLog {
  readonly #stack: Int32Array;
  readonly #nodes = new PairIndex();
  readonly #parents: number[] = [];
  readonly #frames: number[] = [];
  readonly #samples: number[] = [];
  readonly #labelledNodes = new PairIndex();
  readonly #lastSampleOf: number[] = [];
  /** When the stack was last read. */
  lastMs: number;

  constructor(stack: Int32Array, sinceMs: number) {
    this.#stack = stack;
    this.lastMs = sinceMs;
  }

  /** Records the time since the last reading to the stack as it is now. */
  read(timeMs: number): void {
    const stack = this.#stack;
    const depth = Math.min(Atomics.load(stack, DEPTH), STACK_WORDS - BOTTOM - 1);
    const chain = stack[CHAIN];
    const labels = stack[LABELS];
    // The thread runs on meanwhile, and the top changes soonest.
    for (let at = depth; at > 0; at--) copy[at] = stack[BOTTOM + at];

    const startMs = this.lastMs;
    this.lastMs = Math.max(startMs, timeMs);
    let node = depth > 0 && chain !== 0 ? this.#child(NO_NODE, -chain) : NO_NODE;
    for (let at = 1; at <= depth; at++) {
      if (copy[at] === OWN_WORK) return;
      if (copy[at] !== OUTSIDE) node = this.#child(node, copy[at]);
    }
    this.#record(node, labels, startMs, this.lastMs - startMs);
  }

  readings(): StackReadings {
    return {
      parents: Int32Array.from(this.#parents),
      frames: Int32Array.from(this.#frames),
      samples: Float64Array.from(this.#samples),
    };
  }

  #child(parent: number, frame: number): number {
    const node = this.#nodes.intern(parent, frame);
    if (node === this.#parents.length) {
      this.#parents.push(parent);
      this.#frames.push(frame);
    }
    return node;
  }

  #record(node: number, labels: number, startMs: number, lengthMs: number): void {
    const samples = this.#samples;
    const kind = this.#labelledNodes.intern(node, labels);
    const last: number | undefined = this.#lastSampleOf[kind];
    if (
      last !== undefined &&
      (last === samples.length - SAMPLE_STEP || samples.length >= SAMPLE_STEP * MAX_ORDERED_SAMPLES)
    ) {
      samples[last + 2] += lengthMs;
      samples[last + 3]++;
    } else {
      this.#lastSampleOf[kind] = samples.length;
      samples.push(node, startMs, lengthMs, 1, labels);
    }
  }
}
