import type { Thread } from './recording.js';

/** From the first thread's start to the last one's end. */
export function spanOf(threads: readonly Thread[]): { startMs: number; endMs: number } {
  const { startMs = 0, endMs = 0 } = threads[0] ?? {};
  return {
    startMs: threads.reduce((earliest, thread) => Math.min(earliest, thread.startMs), startMs),
    endMs: threads.reduce((latest, thread) => Math.max(latest, thread.endMs), endMs),
  };
}
