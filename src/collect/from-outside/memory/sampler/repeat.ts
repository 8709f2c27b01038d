/** Calls `work` again after each interval, for as long as it gives true. */
export type Repeat = (intervalMs: number, work: () => boolean) => void;

/** The event loop still has to turn now and then, for finalizers and for V8's own tasks. */
const TURN_MS = 1000;

export const repeatByTimer: Repeat = (intervalMs, work) => {
  const timer = setInterval(() => work() || clearInterval(timer), intervalMs);
};

/** It blocks the thread. Waking through the event loop costs about as much as a poll that finds nothing. */
export const repeatBySleeping: Repeat = (intervalMs, work) => {
  const pause = new Int32Array(new SharedArrayBuffer(4));
  function turn(): void {
    for (let sleptMs = 0; sleptMs < TURN_MS; sleptMs += intervalMs) {
      Atomics.wait(pause, 0, 0, intervalMs);
      if (!work()) return;
    }
    setImmediate(turn);
  }
  setImmediate(turn);
};
