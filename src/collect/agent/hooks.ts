import type { Settings } from '../settings.js';
import { registration } from './registration.js';

/** Sets up how this thread loads the program's modules. */
export function installHooks(settings: Settings): void {
  const needsProbes = settings.mode === 'trace' || settings.mode === 'manual';
  if (needsProbes && !registration().hasProbeHooks) hookProbes(settings);
  // After the probes, which follow each loader as it is registered.
  if (settings.isLaunched) {
    const { installTypeScript }: typeof import('../load/index.js') = require('../load/index.js');
    installTypeScript(
      needsProbes ? (require('../trace/runtime.js') as typeof import('../trace/runtime.js')).untraced : undefined,
    );
  }
}

function hookProbes(settings: Settings): void {
  registration().hasProbeHooks = true;
  (require('../load/probe-hooks.js') as typeof import('../load/probe-hooks.js')).installProbeHooks(settings);
  if (settings.builtins) (require('../trace/builtins.js') as typeof import('../trace/builtins.js')).wrapBuiltins();
}
