import type { RecordingBuilder } from '../../model/builder.js';
import type { Labels, ThreadIndex } from '../../model/recording.js';

export interface SampleLabels {
  /** The first is empty. */
  readonly sets: readonly Labels[];
  /** Indexes into `sets`, for a profile's samples in the order of time. */
  readonly ofSample: readonly number[];
}

/** As a row of a recording's `requests`. */
export interface EndedRequests {
  readonly labels: Labels;
  readonly key: string;
  readonly count: number;
  readonly seconds: number;
}

/** What a thread was working for during a slice. It is plain data. */
export interface SliceLabels extends SampleLabels {
  readonly requests: readonly EndedRequests[];
  readonly notes: readonly string[];
}

export function addRequests(
  builder: RecordingBuilder,
  thread: ThreadIndex,
  timeMs: number,
  requests: readonly EndedRequests[],
): void {
  for (const row of requests) builder.addRequestRow({ ...row, thread, timeMs, labels: builder.labels(row.labels) });
}
