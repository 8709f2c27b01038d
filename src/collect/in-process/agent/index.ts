// The entry of all that runs in the private realm, but for the preload and the tracer's runtime.

export * as probeHooks from '../loaders/async-probe-hooks.js';
export { probeCode } from '../loaders/code.js';
export * as typeScriptHooks from '../loaders/typescript/hooks.js';
export { untraced } from '../tracer/runtime.js';
export { installHooks } from './hooks.js';
export { joinParent } from './join.js';
export { recordProcess } from './record-process.js';
export { type TaggedOptions, TaggedProfiles } from './tagged-profiles.js';
