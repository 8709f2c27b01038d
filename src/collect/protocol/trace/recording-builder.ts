import { RecordingBuilder } from '../../../model/builder.js';
import { AWAIT, IDLE, RUNTIME } from '../../../model/functions.js';
import {
  type FunctionIndex,
  type LabelsIndex,
  NO_LABELS,
  NO_STACK,
  type StackIndex,
  type Thread,
  type ThreadIndex,
} from '../../../model/recording.js';
import { addRequests } from '../../v8/slice-labels.js';
import type { LabelReader } from '../labels/reader.js';
import type { EdgeGain } from './edge-reader.js';
import type { ChainDescription } from './events.js';
import type { EmptyStretches, Stretch } from './idle-time.js';
import { OUTSIDE } from './stack-layout.js';
import { NO_NODE, SAMPLE_STEP, type StackReadings } from './stack-watches.js';
import type { TraceSymbols } from './symbols.js';
import type { WaitGain } from './wait-reader.js';

/** Builds the recording of one flush from what was read of a traced thread. */
export class TraceRecordingBuilder extends RecordingBuilder {
  readonly #symbols: TraceSymbols;
  readonly #labelReader: LabelReader | undefined;
  readonly #thread: ThreadIndex;
  readonly #startMs: number;
  readonly #functions = new Map<number, FunctionIndex>();
  readonly #labelsOfCode = new Map([[0, NO_LABELS]]);
  readonly #chainStacks = new Map<number, StackIndex>();

  constructor(symbols: TraceSymbols, labelReader: LabelReader | undefined, thread: Thread, startMs: number) {
    super('seconds');
    this.#symbols = symbols;
    this.#labelReader = labelReader;
    this.#thread = this.thread(thread);
    this.#startMs = startMs;
    for (const note of symbols.notes) this.addNote(note);
  }

  addCalls(gains: readonly EdgeGain[], withEdges: boolean): void {
    const totals = new Map<number, { calls: number; primitiveCalls: number; self: number; total: number }>();
    for (const gain of gains) {
      const { caller, callee } = gain;
      const sum = totals.get(callee) ?? { calls: 0, primitiveCalls: 0, self: 0, total: 0 };
      totals.set(callee, sum);
      sum.calls += gain.calls;
      sum.primitiveCalls += gain.primitiveCalls;
      sum.self += gain.self;
      sum.total += gain.calleeTotal;
      if (!withEdges || caller === OUTSIDE) continue;
      this.addEdge(this.#thread, this.#startMs, this.#functionOf(caller), this.#functionOf(callee), gain);
    }
    for (const [id, sum] of totals) this.addTotals(this.#thread, this.#startMs, this.#functionOf(id), sum);
  }

  addWaits(gains: readonly WaitGain[]): void {
    const [thread, timeMs] = [this.#thread, this.#startMs];
    for (const { cell, innermost, outermost, recursive, count } of gains) {
      const described = this.#symbols.waitCells[cell];
      const id = described && this.#symbols.chains[described.chain]?.id;
      if (!described || id === undefined) continue;
      const stack = this.#stackOfChain(described.chain);
      const labels = this.#labelsOf(described.labels);
      if (innermost > 0) this.addSample(thread, timeMs, stack, innermost, 0, labels);
      const totals = { calls: 0, primitiveCalls: 0, wait: outermost, labels };
      if (outermost > 0) this.addTotals(thread, timeMs, this.#functionOf(id), totals);
      const { awaited } = described;
      this.addWaitRow({ thread, timeMs, labels, stack, awaited, count, seconds: outermost + recursive });
    }
  }

  addEndedRequests(): void {
    if (!this.#labelReader) return;
    addRequests(this, this.#thread, this.#startMs, this.#labelReader.takeRequests());
    for (const note of this.#labelReader.notes) this.addNote(note);
  }

  /** `sortEmpty` says what the thread did where its stack was empty. */
  addReadings(
    readings: StackReadings,
    hasEdge: (caller: number, callee: number) => boolean,
    sortEmpty: (stretches: Stretch[]) => EmptyStretches,
  ): void {
    const { samples } = readings;
    const stacks = this.#stacksOf(readings, hasEdge);
    const rows: (Stretch & { stack: StackIndex; labels?: LabelsIndex })[] = [];
    const empty: Stretch[] = [];
    for (let row = 0; row < samples.length; row += SAMPLE_STEP) {
      const stack = stacks[samples[row]] ?? NO_STACK;
      const stretch = { startMs: samples[row + 1], lengthMs: samples[row + 2], count: samples[row + 3] };
      const labels = this.#labelsOf(samples[row + 4]);
      if (stack !== NO_STACK) rows.push({ ...stretch, stack, labels });
      // A thread has labels only within a callback.
      else if (labels !== NO_LABELS) rows.push({ ...stretch, stack: this.stackOf([RUNTIME]), labels });
      else empty.push(stretch);
    }
    const { idle, busy } = sortEmpty(empty);
    for (const stretch of idle) rows.push({ ...stretch, stack: this.stackOf([IDLE]) });
    for (const stretch of busy) rows.push({ ...stretch, stack: this.stackOf([RUNTIME]) });
    for (const { stack, startMs, lengthMs, count, labels } of rows.sort((a, b) => a.startMs - b.startMs)) {
      this.addSample(this.#thread, startMs, stack, lengthMs / 1000, count, labels);
    }
  }

  /**
   * The thread runs on while its stack is copied, so a copy can hold frames that were left above a newer one. It is
   * cut at the first call that never happened, which leaves a stack that was real within that microsecond.
   */
  #stacksOf({ parents, frames }: StackReadings, hasEdge: (caller: number, callee: number) => boolean): StackIndex[] {
    const stacks: StackIndex[] = [];
    const isCut = new Uint8Array(frames.length);
    for (let node = 0; node < frames.length; node++) {
      const parent = parents[node];
      const id = frames[node];
      const below = parent === NO_NODE ? NO_STACK : stacks[parent];
      if (id < 0) {
        stacks[node] = this.#stackOfChain(-id);
      } else if (parent !== NO_NODE && frames[parent] > 0 && (isCut[parent] || !hasEdge(frames[parent], id))) {
        isCut[node] = 1;
        stacks[node] = below;
      } else {
        stacks[node] = this.stack(below, this.frame(this.#functionOf(id)));
      }
    }
    return stacks;
  }

  /** A function at an `await` has an `<await>` frame above it. */
  #stackOfChain(chain: number): StackIndex {
    const { chains } = this.#symbols;
    const missing: ChainDescription[] = [];
    let link = chains[chain];
    for (; link && !this.#chainStacks.has(link.number); link = chains[link.parent]) missing.push(link);
    let stack = (link && this.#chainStacks.get(link.number)) ?? NO_STACK;
    for (const { number, id, line, isAtAwait } of missing.reverse()) {
      stack = this.stack(stack, this.frame(this.#functionOf(id), line, true));
      if (isAtAwait) stack = this.stack(stack, this.frame(this.func(AWAIT), 0, true));
      this.#chainStacks.set(number, stack);
    }
    return stack;
  }

  #labelsOf(code: number): LabelsIndex {
    const index = this.#labelsOfCode.get(code) ?? this.labels(this.#labelReader?.labelsOf(code) ?? {});
    this.#labelsOfCode.set(code, index);
    return index;
  }

  #functionOf(id: number): FunctionIndex {
    let index = this.#functions.get(id);
    if (index === undefined) {
      const { func, digest } = this.#symbols.functionOf(id);
      if (digest) this.addSourceDigest(func.file, digest);
      index = this.func(func);
      this.#functions.set(id, index);
    }
    return index;
  }
}
