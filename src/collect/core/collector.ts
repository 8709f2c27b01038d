import type { Measurement, Recording, Thread } from '../../model/recording.js';

/** Who is being measured. A collector adds how. */
export type ThreadIdentity = Omit<Thread, 'measurement'>;

/** Measures the thread that it was started on, for code on that same thread that waits for the result. */
export interface Collector {
  readonly measurement: Measurement;
  stop(thread: ThreadIdentity): Recording;
}
