import type { Recording, Thread } from '../../../model/recording.js';
import type { WriterJob } from '../../protocol/messages.js';

/** Where the writer puts recordings. A sink warns of its own faults, and never throws. */
export interface Sink {
  /** Nobody will read what is recorded from now on. */
  readonly isAbandoned: boolean;
  /** A thread is about to be recorded. */
  begin(thread: Thread): void;
  add(recording: Recording): void;
  /** A thread has sent its last. */
  finish(thread: Thread): void;
  /** A thread is waiting for all that was added to be on disk. With `mayEnd`, nothing more may follow. */
  sync(mayEnd: boolean): void | Promise<void>;
}

export function createSink({ settings, destination }: WriterJob, warn: (text: string) => void): Sink {
  if (destination.kind === 'journal') {
    return new (require('./journal-sink.js') as typeof import('./journal-sink.js')).JournalSink(settings);
  }
  const { TotalsSink }: typeof import('./totals-sink.js') = require('./totals-sink.js');
  return new TotalsSink(settings.directory, destination.intervalMs, warn);
}
