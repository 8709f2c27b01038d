import type { Recording, Thread } from '../../../model/recording.js';
import type { WriterJob } from '../../protocol/messages.js';
import { JournalSink } from './journal-sink.js';
import { TotalsSink } from './totals-sink.js';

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
  if (destination.kind === 'journal') return new JournalSink(settings);
  return new TotalsSink(settings.directory, destination.intervalMs, warn);
}
