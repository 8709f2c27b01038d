import { RecordingBuilder } from './builder.js';
import { type Changes, copyInto } from './copy.js';
import { CalltimeError } from './errors.js';
import type { Recording, Thread } from './recording.js';

export function transform(recording: Recording, changes: Changes): Recording {
  const builder = new RecordingBuilder(recording.unit);
  copyInto(builder, recording, changes);
  return builder.build();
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
