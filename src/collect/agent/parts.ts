import { RecordingBuilder } from '../../model/builder.js';
import type { Recording, Thread } from '../../model/recording.js';
import type { Message } from './messages.js';

export function recordingOfPart({ thread, measured }: Extract<Message, { kind: 'part' }>): Recording {
  if ('recording' in measured) return measured.recording;
  const { recordingOfReading } = require('../sample/sampler.js') as typeof import('../sample/sampler.js');
  return recordingOfReading(measured.reading, thread);
}

/** Lists a thread, with nothing measured. */
export function recordingOfNote(thread: Thread, note?: string): Recording {
  const builder = new RecordingBuilder(thread.measurement.clock === 'alloc' ? 'bytes' : 'seconds');
  builder.thread(thread);
  if (note) builder.addNote(note);
  return builder.build();
}
