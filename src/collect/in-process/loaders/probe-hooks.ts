import { syncBuiltinESMExports } from 'node:module';
import { isMainThread } from 'node:worker_threads';
import type { ProbeKind } from '../../instrument/probe-text.js';
import { probeCommonJs } from './commonjs.js';
import { probeEsm } from './esm.js';
import { createFilter, type Globs } from './filter.js';
import { prepareThread } from './prepare-thread.js';
import { probeWhere } from './registry.js';
import { hideProbesFromUncaughtErrors } from './uncaught.js';
import { probeVm } from './vm.js';

/** Puts probes into every module that this thread loads from now on. Call it once on each thread. */
export function installProbeHooks(kind: ProbeKind, globs: Globs): void {
  const addProbes = probeWhere(kind, createFilter(globs));
  prepareThread();
  probeCommonJs(addProbes);
  probeEsm(addProbes, kind, globs);
  probeVm(addProbes);
  if (isMainThread) hideProbesFromUncaughtErrors();
  syncBuiltinESMExports();
}
