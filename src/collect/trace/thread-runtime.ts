import { callAs, originalOf, wrapBuiltins } from './builtin-rows.js';
import { calibrate } from './calibration.js';
import { addModuleSource, hasModules } from './function-table.js';
import { probes, untraced } from './live-probes.js';
import { isTracing, startSession } from './session.js';

/** All that holds a thread's state. Other files reach it through `runtime()`, which another copy may have set. */
export const threadRuntime = {
  probes,
  untraced,
  addModuleSource,
  hasModules,
  wrapBuiltins,
  originalOf,
  callAs,
  startSession,
  isTracing,
  calibrate,
};

export type ThreadRuntime = typeof threadRuntime;
