import type { Counts, RecordingBuilder } from './builder.js';
import type { FunctionId } from './functions.js';
import {
  type CountTable,
  type FrameIndex,
  NO_STACK,
  type Recording,
  type StackIndex,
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
  /** A frame that is left out gives its self weight to its caller. A sample with no frame left is dropped. */
  readonly keepsTopFrame?: (stack: StackIndex) => boolean;
}

/** Adds a recording to a builder of the same unit. */
export function copyInto(builder: RecordingBuilder, recording: Recording, changes: Changes = {}): void {
  const { frames, stacks, samples, totals, edges, lines } = recording;
  const functionOf = recording.functions.map((id) => builder.func(changes.func?.(id) ?? id));
  const frameOf: FrameIndex[] = frames.func.map((func, frame) =>
    builder.frame(functionOf[func], frames.line[frame], frames.suspended[frame]),
  );
  const stackOf = new Int32Array(stacks.frame.length);
  for (let stack = 0 as StackIndex; stack < stackOf.length; stack++) {
    const parent = stacks.parent[stack] === NO_STACK ? NO_STACK : (stackOf[stacks.parent[stack]] as StackIndex);
    const kept = changes.keepsTopFrame?.(stack) ?? true;
    stackOf[stack] = kept ? builder.stack(parent, frameOf[stacks.frame[stack]]) : parent;
  }
  const threadOf = recording.threads.map((thread) => {
    const changed = changes.thread ? changes.thread(thread) : thread;
    return changed && builder.thread(changed);
  });

  function eachKeptRow(table: TimedTable, copy: (row: number, thread: ThreadIndex, timeMs: number) => void): void {
    for (let row = 0; row < table.thread.length; row++) {
      const thread = threadOf[table.thread[row]];
      const timeMs = table.timeMs[row];
      if (thread !== undefined && (changes.keepsMoment?.(timeMs) ?? true)) copy(row, thread, timeMs);
    }
  }

  eachKeptRow(samples, (row, thread, timeMs) => {
    const stack = stackOf[samples.stack[row]] as StackIndex;
    if (stack !== NO_STACK) builder.addSample(thread, timeMs, stack, samples.weight[row], samples.count[row]);
  });
  eachKeptRow(totals, (row, thread, timeMs) => {
    builder.addTotals(thread, timeMs, functionOf[totals.func[row]], countsAt(totals, row, totals.wait[row]));
  });
  eachKeptRow(edges, (row, thread, timeMs) => {
    builder.addEdge(thread, timeMs, functionOf[edges.caller[row]], functionOf[edges.callee[row]], countsAt(edges, row));
  });
  eachKeptRow(lines, (row, thread, timeMs) => {
    builder.addLineWeight(thread, timeMs, frameOf[lines.frame[row]], lines.weight[row]);
  });
  for (const [file, digest] of recording.sourceDigests) builder.addSourceDigest(file, digest);
  for (const note of recording.notes) builder.addNote(note);
}

function countsAt(table: CountTable, row: number, wait = 0): Counts {
  return {
    calls: table.calls[row],
    primitiveCalls: table.primitiveCalls[row],
    self: table.self[row],
    total: table.total[row],
    wait,
  };
}
