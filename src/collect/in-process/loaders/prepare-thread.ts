import { programGlobal } from '../../core/realm.js';
import { installProbes } from '../tracer/install.js';
import { setModuleLookup } from '../tracer/runtime.js';
import { moduleOfKey } from './registry.js';
import { hideProbesFromStacks } from './stack-traces.js';
import { hideProbesFromToString } from './to-string.js';

let isReady = false;

/** Lets code with probes run on this thread, and look as it does without them. */
export function prepareThread(): void {
  if (isReady) return;
  isReady = true;
  installProbes();
  setModuleLookup(moduleOfKey);
  hideProbesFromToString(programGlobal.Function.prototype);
  hideProbesFromStacks(programGlobal.Error);
}
