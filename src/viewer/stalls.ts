import type { PageStalls } from '../model/page-data.js';
import type { Recording } from '../model/recording.js';
import { spanOf } from '../model/span.js';
import type { Stall } from '../model/stalls/stalls.js';
import { rangeAsText } from './excerpt.js';

/** The page's stalls, with their threads and functions in place of indexes. */
export function stallsIn({ threads, functions }: Recording, { longest }: PageStalls): Stall[] {
  return longest.map((stall) => ({
    ...stall,
    thread: threads[stall.thread],
    stack: stall.stack.map((func) => functions[func]),
  }));
}

/** Those that overlap the threads and the time of a part of the recording. */
export function stallsDuring(stalls: readonly Stall[], { threads }: Recording): Stall[] {
  const byId = new Map(threads.map((thread) => [thread.id, thread]));
  return stalls.filter(({ thread, startMs, endMs }) => {
    const kept = byId.get(thread.id);
    // The margin keeps out a neighbour that only touches a rounded range.
    return kept && startMs < kept.endMs - 0.01 && endMs > kept.startMs + 0.01;
  });
}

/** The range that selects a stall, as the URL has it. */
export function rangeOfStall({ startMs, endMs }: Stall, whole: Recording): string {
  const zeroMs = spanOf(whole.threads).startMs;
  return rangeAsText([Math.max(startMs - zeroMs, 0), endMs - zeroMs]);
}
