import { RecordingBuilder } from '../../model/builder.js';
import type { Recording, Thread } from '../../model/recording.js';
import type { Message } from './messages.js';

export type Part = Extract<Message, { kind: 'part' }>;

/** `beforeSource` is called before each source is read, and may throw to give up. */
export function recordingOfPart({ thread, measured }: Part, beforeSource?: () => void): Recording {
  if ('recording' in measured) return measured.recording;
  const { recordingOfReading } = require('../sample/sampler.js') as typeof import('../sample/sampler.js');
  return recordingOfReading(measured.reading, thread, beforeSource);
}

/** Lists a thread, with nothing measured. */
export function recordingOfNote(thread: Thread, note?: string): Recording {
  const builder = new RecordingBuilder(thread.measurement.clock === 'alloc' ? 'bytes' : 'seconds');
  builder.thread(thread);
  if (note) builder.addNote(note);
  return builder.build();
}
