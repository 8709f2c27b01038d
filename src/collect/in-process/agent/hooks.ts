import type { Settings } from '../../core/settings.js';
import { installProbeHooks } from '../loaders/probe-hooks.js';
import { installTypeScript } from '../loaders/typescript/install.js';
import { followInspectorSessions } from '../patches/inspector-use.js';
import { registration } from '../patches/registration.js';
import { runtime, untraced } from '../tracer/runtime.js';

/** Sets up how this thread loads the program's modules. */
export function installHooks(settings: Settings): void {
  if (settings.mode !== 'off') followInspectorSessions();
  const needsProbes = settings.mode === 'trace' || settings.mode === 'manual';
  if (needsProbes && !registration().hasProbeHooks) hookProbes(settings);
  // After the probes, which follow each loader as it is registered.
  if (settings.isLaunched) {
    installTypeScript(settings.isGivenTypeScript ?? false, needsProbes ? untraced : undefined);
  }
}

function hookProbes(settings: Settings): void {
  registration().hasProbeHooks = true;
  installProbeHooks(settings);
  // Before the program loads, so that what it keeps are the wrappers.
  if (settings.builtins) runtime().wrapBuiltins();
}
