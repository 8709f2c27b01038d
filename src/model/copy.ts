import type { Counts, RecordingBuilder } from './builder.js';
import type { FunctionId } from './functions.js';
import {
  type CountTable,
  type FrameIndex,
  type FrameTable,
  type FunctionIndex,
  type Labels,
  type LabelsIndex,
  NO_STACK,
  type Recording,
  type StackIndex,
  type StackTable,
  type Thread,
  type ThreadIndex,
  type TimedTable,
} from './recording.js';

/** What changes on the way. Every transform that keeps the tables' shape is a set of these. */
export interface Changes {
  /** Functions that get the same identity are merged. */
  readonly func?: (id: FunctionId) => FunctionId;
  /** `undefined` drops the thread with all its rows. */
  readonly thread?: (thread: Thread) => Thread | undefined;
  readonly keepsMoment?: (timeMs: number) => boolean;
  readonly keepsLabels?: (labels: Labels) => boolean;
  /** A frame that is left out gives its self weight to its caller. A sample with no frame left is dropped. */
  readonly keepsTopFrame?: (stack: StackIndex) => boolean;
}

type CopyRow = (row: number, thread: ThreadIndex, timeMs: number, labels: LabelsIndex) => void;

/** For each index of a recording, its index in a builder. A thread or a set of labels that was dropped has none. */
export interface NewIndexes {
  readonly frameOf: readonly FrameIndex[];
  readonly stackOf: readonly StackIndex[];
  readonly threadOf: readonly (ThreadIndex | undefined)[];
  readonly labelsOf: readonly (LabelsIndex | undefined)[];
}

/** Adds a recording to a builder of the same unit. */
export function copyInto(builder: RecordingBuilder, recording: Recording, changes: Changes = {}): NewIndexes {
  const { frames, stacks, samples, earlierHeap, totals, edges, lines, waits, requests, turns, imports } = recording;
  const functionOf = recording.functions.map((id) => builder.func(changes.func?.(id) ?? id));
  const frameOf = copyFrames(builder, frames, functionOf);
  const stackOf = copyStacks(builder, stacks, frameOf, changes);
  const threads = recording.threads.map((thread) => (changes.thread ? changes.thread(thread) : thread));
  const threadOf = threads.map((thread) => thread && builder.thread(thread));
  const labelsOf = recording.labelSets.map((labels) =>
    (changes.keepsLabels?.(labels) ?? true) ? builder.labels(labels) : undefined,
  );

  function eachKeptRow(table: TimedTable, copy: CopyRow): void {
    for (let row = 0; row < table.thread.length; row++) {
      const thread = threadOf[table.thread[row]];
      const timeMs = table.timeMs[row];
      const labels = labelsOf[table.labels[row]];
      if (thread === undefined || labels === undefined) continue;
      if (changes.keepsMoment?.(timeMs) ?? true) copy(row, thread, timeMs, labels);
    }
  }

  // The builder tells a heap's last moment from the earlier ones again, since that may now be another.
  for (const table of [earlierHeap, samples]) {
    eachKeptRow(table, (row, thread, timeMs, labels) => {
      const stack = stackOf[table.stack[row]];
      if (stack !== NO_STACK) builder.addSample(thread, timeMs, stack, table.weight[row], table.count[row], labels);
    });
  }
  eachKeptRow(totals, (row, thread, timeMs, labels) => {
    builder.addTotals(thread, timeMs, functionOf[totals.func[row]], countsAt(totals, row, labels, totals.wait[row]));
  });
  eachKeptRow(edges, (row, thread, timeMs, labels) => {
    const counts = countsAt(edges, row, labels);
    builder.addEdge(thread, timeMs, functionOf[edges.caller[row]], functionOf[edges.callee[row]], counts);
  });
  eachKeptRow(lines, (row, thread, timeMs, labels) => {
    builder.addLineWeight(thread, timeMs, frameOf[lines.frame[row]], lines.weight[row], labels);
  });
  eachKeptRow(waits, (row, thread, timeMs, labels) => {
    const stack = stackOf[waits.stack[row]];
    const figures = { awaited: waits.awaited[row], count: waits.count[row], seconds: waits.seconds[row] };
    if (stack !== NO_STACK) builder.addWaitRow({ thread, timeMs, labels, stack, ...figures });
  });
  eachKeptRow(requests, (row, thread, timeMs, labels) => {
    const figures = { key: requests.key[row], count: requests.count[row], seconds: requests.seconds[row] };
    builder.addRequestRow({ thread, timeMs, labels, ...figures });
  });
  // A turn is kept whole if any of it lies in the time that is left of its thread.
  for (const [row, startMs] of turns.timeMs.entries()) {
    const [thread, index] = [threads[turns.thread[row]], threadOf[turns.thread[row]]];
    const endMs = startMs + turns.seconds[row] * 1000;
    if (thread === undefined || index === undefined) continue;
    if (!changes.keepsMoment || (startMs < thread.endMs && endMs > thread.startMs))
      builder.addTurn(index, startMs, endMs);
  }
  for (const [row, module] of imports.module.entries()) {
    builder.addImport(functionOf[imports.importer[row]], functionOf[module]);
  }
  for (const [file, digest] of recording.sourceDigests) builder.addSourceDigest(file, digest);
  for (const note of recording.notes) builder.addNote(note);
  return { frameOf, stackOf, threadOf, labelsOf };
}

function copyFrames(builder: RecordingBuilder, frames: FrameTable, functionOf: readonly FunctionIndex[]): FrameIndex[] {
  const { func, line, suspended } = frames;
  const frameOf = new Array<FrameIndex>(func.length);
  for (let frame = 0; frame < func.length; frame++) {
    frameOf[frame] = builder.frame(functionOf[func[frame]], line[frame], suspended[frame]);
  }
  return frameOf;
}

function copyStacks(
  builder: RecordingBuilder,
  { frame, parent }: StackTable,
  frameOf: readonly FrameIndex[],
  { keepsTopFrame }: Changes,
): StackIndex[] {
  const stackOf = new Array<StackIndex>(frame.length);
  for (let stack = 0 as StackIndex; stack < frame.length; stack++) {
    const caller = parent[stack] === NO_STACK ? NO_STACK : stackOf[parent[stack]];
    stackOf[stack] = (keepsTopFrame?.(stack) ?? true) ? builder.stack(caller, frameOf[frame[stack]]) : caller;
  }
  return stackOf;
}

function countsAt(table: CountTable, row: number, labels: LabelsIndex, wait = 0): Counts {
  return {
    calls: table.calls[row],
    primitiveCalls: table.primitiveCalls[row],
    self: table.self[row],
    total: table.total[row],
    wait,
    labels,
  };
}
