import type { Recording, Thread } from '../../../model/recording.js';
import type { Occasion } from '../../protocol/messages.js';

/** Where the watchdog puts recordings. A sink warns of its own faults, and never throws. */
export interface Sink {
  /** Nobody will read what is recorded from now on. */
  readonly isAbandoned: boolean;
  /** A thread is about to be recorded. */
  begin(thread: Thread): void;
  add(recording: Recording): void;
  /** A thread has sent its last. */
  finish(thread: Thread): void;
  /** A thread is waiting for all that was added to be on disk. */
  settle(occasion: Occasion): void;
}
