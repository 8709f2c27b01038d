import { type Context, runInContext, runInThisContext } from 'node:vm';
import { OWN_SCRIPT_PREFIX } from '../../core/own-files.js';
import { PROBES_GLOBAL } from '../../instrument/probe-text.js';
import type { Probes } from './probes/probes.js';
import { runtime } from './runtime.js';

/**
 * Declares the name that instrumented code needs, here or in a `vm` context. It is a constant, not a property of the
 * global object: in a context, as under Jest, reading one of those takes many times as long as a whole probe.
 */
export function installProbes(context?: Context): void {
  const filename = `${OWN_SCRIPT_PREFIX}probes`;
  const run = (code: string): unknown =>
    context ? runInContext(code, context, filename) : runInThisContext(code, filename);
  const { probes } = runtime();
  // This or another copy of calltime may have been here before.
  if (run(`typeof ${PROBES_GLOBAL}`) !== 'undefined') return;
  (run('let $ct_probes; (probes) => { $ct_probes = probes }') as (probes: Probes) => void)(probes);
  run(`const ${PROBES_GLOBAL} = $ct_probes`);
}
