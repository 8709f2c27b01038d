import type { Recording } from '../../model/recording.js';

/** What the agent has set up on this thread. */
export interface Registration {
  /** Whether the CALLTIME_* variables have been acted on. */
  isRegistered: boolean;
  /** Whether modules get probes as they load. */
  hasProbeHooks: boolean;
  /**
   * Present while the agent has the thread's one tracer. It gives the listener all that is traced from now until the
   * returned function is called.
   */
  listenToTracer?(listener: (slice: Recording) => void): () => void;
}

// Global, because calltime may be loaded twice, and in several copies.
const KEY = Symbol.for('calltime.registration');

export function registration(): Registration {
  const value: Registration = { isRegistered: false, hasProbeHooks: false };
  if (!(KEY in globalThis)) Object.defineProperty(globalThis, KEY, { value });
  return Reflect.get(globalThis, KEY);
}
