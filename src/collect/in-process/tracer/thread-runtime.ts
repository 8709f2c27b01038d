import { calibrate } from './calibration.js';
import { addModuleLookup, addNote, threadEvents } from './function-table.js';
import { callAs, originalOf, wrapBuiltins } from './probes/builtin-rows.js';
import { probes, untraced } from './probes/live-probes.js';
import { isTracing, isTracingForAgent, openTrace } from './trace.js';

/** All that holds a thread's state. Other files reach it through `runtime()`, which another copy may have set. */
export const threadRuntime = {
  probes,
  untraced,
  addModuleLookup,
  addNote,
  threadEvents,
  wrapBuiltins,
  originalOf,
  callAs,
  openTrace,
  isTracing,
  isTracingForAgent,
  calibrate,
};

export type ThreadRuntime = typeof threadRuntime;
