// What `src/api` uses of the collectors. Unlike the agent, all of it runs in the program's realm.
import { privateAgent } from '../../core/realm.js';
import type * as Agent from '../agent/index.js';
import { probeCode as probeCodeHere } from '../loaders/code.js';
import { registration } from '../patches/registration.js';

export type { Collector } from '../../core/collector.js';
export { identify } from '../../core/identity.js';
export { LABELS_HOOK, type LabelsHook } from '../../core/labels-hook.js';
export { OWN_SCRIPT_PREFIX } from '../../core/own-files.js';
export { DEFAULT_SETTINGS } from '../../core/settings.js';
export { nowMs } from '../../core/time.js';
export type { TaggedOptions, TaggedProfiles } from '../agent/index.js';
export { COVERAGE_IS_TAKEN, HOW_TO_PROBE } from '../coverage/in-use.js';
export { untraced } from '../tracer/runtime.js';
export { calibrate, callAs, type TracerOptions } from '../tracer/tracer.js';
export * from './select-collector.js';

/** Whether the preload puts probes into the modules that this thread loads. */
export function hasProbeHooks(): boolean {
  return Boolean(registration().hasProbeHooks);
}

/** Beside the preload it must be the preload's, or a second one would take over the correcting of stack traces. */
export const probeCode: typeof probeCodeHere = (...args) =>
  (hasProbeHooks() || registration().hasCountHooks ? privateAgent<typeof Agent>().probeCode : probeCodeHere)(...args);

export function startTaggedProfiles(options: Agent.TaggedOptions): Agent.TaggedProfiles {
  return new (privateAgent<typeof Agent>().TaggedProfiles)(options);
}
