import { RecordingBuilder } from '../../model/builder.js';
import type { Recording, Thread } from '../../model/recording.js';
import { unitOf } from './sampling.js';

/** A recording that lists a thread, with nothing measured. */
export function emptyRecording(thread: Thread, note?: string): Recording {
  const builder = new RecordingBuilder(unitOf(thread.measurement.clock));
  builder.thread(thread);
  if (note) builder.addNote(note);
  return builder.build();
}
