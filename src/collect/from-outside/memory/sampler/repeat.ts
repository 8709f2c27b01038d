import { monotonicMs } from '../../../core/time.js';

/** Calls `work` once in each interval, for as long as it gives true. While `isUrgent`, it may do so more often. */
export type Repeat = (intervalMs: number, work: () => boolean, isUrgent: (nowMs: number) => boolean) => void;

/** The event loop still has to turn now and then, for finalizers and for V8's own tasks. */
const TURN_MS = 1000;
const URGENT_SHARE = 1 / 3;
/** After slow work the waiting samples are old already, but the thread still gives way to others. */
const MIN_SLEEP_SHARE = 1 / 8;

export const repeatByTimer: Repeat = (intervalMs, work) => {
  const timer = setInterval(() => work() || clearInterval(timer), intervalMs);
};

/** It blocks the thread. Waking through the event loop costs about as much as a poll that finds nothing. */
export const repeatBySleeping: Repeat = (intervalMs, work, isUrgent) => {
  const pause = new Int32Array(new SharedArrayBuffer(4));
  let wokeMs = monotonicMs();
  function turn(): void {
    for (const endMs = monotonicMs() + TURN_MS; wokeMs < endMs; ) {
      const dueMs = wokeMs + intervalMs * (isUrgent(wokeMs) ? URGENT_SHARE : 1);
      Atomics.wait(pause, 0, 0, Math.max(dueMs - monotonicMs(), intervalMs * MIN_SLEEP_SHARE));
      wokeMs = monotonicMs();
      if (!work()) return;
    }
    setImmediate(turn);
  }
  setImmediate(turn);
};
