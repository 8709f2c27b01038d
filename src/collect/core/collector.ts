import type { Measurement, Recording, Thread } from '../../model/recording.js';

/** Who is being measured. A collector adds how. */
export type ThreadIdentity = Omit<Thread, 'measurement'>;

/** Measures the thread that it was started on. */
export interface Collector {
  readonly measurement: Measurement;
  /** What was measured since the last call, as a recording that stands alone. */
  drain(thread: ThreadIdentity): Recording;
  /** Drains for the last time. */
  stop(thread: ThreadIdentity): Recording;
}
