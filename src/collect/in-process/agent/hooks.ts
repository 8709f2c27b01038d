import type { Settings } from '../../core/settings.js';
import { installProbeHooks } from '../loaders/probe-hooks.js';
import { installTypeScript } from '../loaders/typescript/install.js';
import { followInspectorSessions } from '../patches/inspector-use.js';
import { registration } from '../patches/registration.js';
import { runtime, untraced } from '../tracer/runtime.js';

/** Sets up how this thread loads the program's modules. */
export function installHooks(settings: Settings): void {
  if (settings.mode !== 'off') followInspectorSessions();
  const needsProbes = settings.mode !== 'off' && settings.mode !== 'sample';
  // A thread has one kind of probe: the one that was asked for first.
  const { hasProbeHooks, hasCountHooks } = registration();
  if (needsProbes && !hasProbeHooks && !hasCountHooks) (settings.mode === 'count' ? hookCounts : hookProbes)(settings);
  // After the probes, which follow each loader as it is registered.
  if (settings.isLaunched) {
    installTypeScript(settings.isGivenTypeScript ?? false, needsProbes ? untraced : undefined);
  }
}

function hookCounts(settings: Settings): void {
  registration().hasCountHooks = true;
  installProbeHooks(settings.sampleMode === 'alloc' ? 'count-in-words' : 'count', settings);
}

function hookProbes(settings: Settings): void {
  registration().hasProbeHooks = true;
  installProbeHooks('trace', settings);
  // Before the program loads, so that what it keeps are the wrappers.
  if (settings.builtins) runtime().wrapBuiltins();
}
