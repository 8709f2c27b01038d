import { RecordingBuilder } from './builder.js';
import { type Changes, copyInto } from './copy.js';
import { CalltimeError } from './errors.js';
import { isHeapThread } from './heap-moments.js';
import type { Column, Recording, Thread, TimedTable } from './recording.js';

export function transform(recording: Recording, changes: Changes): Recording {
  const builder = new RecordingBuilder(recording.unit);
  copyInto(builder, recording, changes);
  return builder.build();
}

/**
 * A `transform` that leaves every sample a frame, and so drops no row. The result shares the long columns that stay as
 * they are, where a copy would double the memory of a long recording.
 */
export function transformStacks(recording: Recording, changes: Pick<Changes, 'func' | 'keepsTopFrame'>): Recording {
  if (recording.threads.some(isHeapThread)) return transform(recording, changes);
  const builder = new RecordingBuilder(recording.unit);
  const empty = new RecordingBuilder(recording.unit).build();
  const withoutRows = { ...recording, samples: empty.samples, lines: empty.lines };
  const { frameOf, stackOf, threadOf, labelsOf } = copyInto(builder, withoutRows, changes);
  const timed = <Table extends TimedTable>(table: Table): Table => ({
    ...table,
    thread: renumbered(table.thread, threadOf),
    labels: renumbered(table.labels, labelsOf),
  });
  const { samples, lines } = recording;
  return {
    ...builder.build(),
    samples: { ...timed(samples), stack: renumbered(samples.stack, stackOf) },
    lines: { ...timed(lines), frame: renumbered(lines.frame, frameOf) },
  };
}

/** The column itself, if no index changes. */
export function renumbered<Index extends number>(
  column: Column<Index>,
  newIndexes: ArrayLike<number | undefined>,
): Column<Index> {
  if (Array.from(newIndexes).every((index, old) => index === old)) return column;
  const cells = new Int32Array(column.length);
  for (let row = 0; row < cells.length; row++) cells[row] = newIndexes[column[row]] as number;
  return cells as Column<number> as Column<Index>;
}

/** Adds recordings up. From a generator, it holds only one of them at a time. */
export function merge(recordings: Iterable<Recording>): Recording {
  let first: Recording | undefined;
  let builder: RecordingBuilder | undefined;
  for (const recording of recordings) {
    if (first === undefined) {
      first = recording;
      continue;
    }
    if (recording.unit !== first.unit) throw new CalltimeError(`cannot add ${recording.unit} to ${first.unit}`);
    if (builder === undefined) {
      builder = new RecordingBuilder(first.unit);
      copyInto(builder, first);
    }
    copyInto(builder, recording);
  }
  return builder?.build() ?? first ?? new RecordingBuilder('seconds').build();
}

export function selectThreads(recording: Recording, keeps: (thread: Thread) => boolean): Recording {
  return transform(recording, { thread: (thread) => (keeps(thread) ? thread : undefined) });
}

/** Keeps what happened from `sinceMs` up to, but not including, `untilMs`. */
export function selectTime(recording: Recording, sinceMs: number, untilMs: number): Recording {
  return transform(recording, {
    keepsMoment: (timeMs) => timeMs >= sinceMs && timeMs < untilMs,
    thread: (thread) =>
      thread.endMs < sinceMs || thread.startMs >= untilMs
        ? undefined
        : { ...thread, startMs: Math.max(thread.startMs, sinceMs), endMs: Math.min(thread.endMs, untilMs) },
  });
}

export function withNotes(recording: Recording, notes: readonly string[]): Recording {
  return { ...recording, notes: [...new Set([...recording.notes, ...notes])] };
}
