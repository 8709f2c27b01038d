import { EVAL_FILE } from '../formats/v8/functions.js';
import { RecordingBuilder } from '../model/builder.js';
import { copyInto } from '../model/copy.js';
import { foldInternalFrames } from '../model/fold-internal-frames.js';
import { type FunctionId, kindOf } from '../model/functions.js';
import type { Recording, ThreadIndex } from '../model/recording.js';
import { statsTable } from '../model/stats-table.js';

// What a Profile does to a recording from V8's coverage, which has one thread.

const THREAD = 0 as ThreadIndex;

/** Only the table of functions: stacks would tell the callers. */
export function withoutEdges(recording: Recording): Recording {
  const builder = new RecordingBuilder(recording.unit);
  const [thread] = recording.threads;
  builder.thread(thread);
  for (const row of statsTable(foldInternalFrames(recording)).rows)
    builder.addTotals(THREAD, thread.startMs, builder.func(row.func), row);
  return { ...builder.build(), notes: recording.notes };
}

/**
 * Joins two measurements of one run of a code string. If it called nothing outside itself, the tracer's is complete.
 * Otherwise the times are the sampler's, and the counts are the tracer's where it has them.
 */
export function withTracedString(counted: Recording, traced: Recording, file: string): Recording {
  const isInside = (func: FunctionId): boolean => func.file === file || func.file === EVAL_FILE;
  const outside = statsTable({ ...counted, samples: { ...counted.samples, stack: [] } }).rows.filter(
    ({ func }) => !isInside(func),
  );
  if (outside.length === 0) return traced;

  const rows = statsTable(traced).rows.filter(({ func }) => kindOf(func) !== 'builtin');
  // V8 knows a method as `next`, which is `Lexer.next` to the tracer.
  const asTraced = (func: FunctionId): FunctionId =>
    rows.find((row) => row.func.line === func.line && `.${row.func.name}`.endsWith(`.${func.name}`))?.func ?? {
      ...func,
      file,
    };

  const builder = new RecordingBuilder(counted.unit);
  const sampled = { ...counted, totals: new RecordingBuilder(counted.unit).build().totals };
  copyInto(builder, sampled, { func: (func) => (isInside(func) ? asTraced(func) : func) });
  const { startMs } = counted.threads[0];
  for (const { func, calls, primitiveCalls, callers } of [...outside, ...rows]) {
    builder.addTotals(THREAD, startMs, builder.func(func), { calls, primitiveCalls });
    for (const { caller, calls, primitiveCalls } of callers) {
      builder.addEdge(THREAD, startMs, builder.func(caller.func), builder.func(func), { calls, primitiveCalls });
    }
  }
  return builder.build();
}
