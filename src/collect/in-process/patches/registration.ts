import { programGlobal } from '../../core/realm.js';
import { sharedCells, THREAD_CELLS } from '../../protocol/shared-cells.js';

/** What the agent has set up on this thread. */
export interface Registration {
  /** Whether the CALLTIME_* variables have been acted on. */
  isRegistered: boolean;
  /** Whether modules get the tracer's probes as they load. */
  hasProbeHooks: boolean;
  /** Whether they get `count` probes instead. */
  hasCountHooks?: boolean;
  /** The inspector sessions of this thread that have their profiler on. `undefined` until sessions are followed. */
  profilingSessions?: Set<object>;
  /** See shared-cells.ts. */
  readonly cells: Int32Array;
}

// Global, because calltime may be loaded twice, and in several copies.
const KEY = Symbol.for('calltime.registration');

export function registration(): Registration {
  if (!(KEY in programGlobal)) {
    const value: Registration = { isRegistered: false, hasProbeHooks: false, cells: sharedCells(THREAD_CELLS) };
    Object.defineProperty(programGlobal, KEY, { value });
  }
  return Reflect.get(programGlobal, KEY);
}
