import type { Context } from 'node:vm';
import { prepareThread } from './prepare-thread.js';
import { probeWhere } from './registry.js';
import { prepareContext } from './vm.js';

const addProbes = probeWhere('trace', () => true);

/** A script with probes, to be run under the name `file` in `context`, or else in the main context. */
export function probeCode(code: string, file: string, context?: Context): string {
  prepareThread();
  prepareContext(context);
  return addProbes({ code, file, goal: 'script' });
}
