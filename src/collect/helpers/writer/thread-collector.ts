import { REST_AFTER_HEAP_WALK } from '../../core/sampling.js';
import { nowMs } from '../../core/time.js';
import type { Access, Part } from '../../protocol/messages.js';
import type { ThreadLink } from './thread-link.js';

/** What a collector works with. */
export interface CollectorContext {
  readonly link: ThreadLink;
  save(part: Part | Pick<Part, 'endMs'>): void;
  addNote(text: string): void;
}

/**
 * Takes the measurements of one of the program's threads. Unlike a `Collector`, it runs on the writer, so each step may
 * have to wait for that thread, or find it gone. Its methods are called one at a time, but for `salvage`.
 */
export interface ThreadCollector {
  /** The thread waits for this before it runs the program. */
  start?(): Promise<void>;
  /** Saves what was measured since the last call. False if that could not be had, since the thread has ended. */
  take(isLast: boolean): Promise<boolean>;
  /** How long the thread is to be left alone after a `take` that took this long. */
  restMs?(tookMs: number): number;
  /** Takes what there is, and measures nothing until `start` is called again. */
  pause?(): Promise<boolean>;
  /** The thread is about to end, and the last `take` is late. This is the last chance to ask something of it. */
  salvage?(): Promise<void>;
  /** Leaves the thread as it was found. */
  release?(): Promise<void>;
}

/** For a thread that the command samples. A part with nothing in it still has the thread's counts saved. */
export function outsideCollector({ save }: CollectorContext): ThreadCollector {
  return {
    async take() {
      save({ endMs: nowMs() });
      return true;
    },
  };
}

/** For a thread that measures itself. It hands that over only when its event loop turns, or when it waits for us. */
export function localCollector(
  { note }: Extract<Access, { kind: 'local' }>,
  { link, save, addNote }: CollectorContext,
): ThreadCollector {
  if (note) addNote(note);
  let pauseMs = 0;
  return {
    async take(isLast) {
      const part = await link.call('readLocally', isLast);
      if (!part) return false;
      pauseMs = nowMs() - part.endMs;
      save(part);
      return true;
    },
    restMs: () => REST_AFTER_HEAP_WALK * pauseMs,
  };
}
