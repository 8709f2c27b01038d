// The entry of the preload in the private realm. It is a small bundle of its own, so that the helper threads, which the
// program must wait for, can start while the agent loads.
import workerThreads, { isMainThread, parentPort } from 'node:worker_threads';
import { messageOf } from '../../../model/errors.js';
import { loadedExports, provide } from '../../core/module-loader.js';
import { OWN_FILES } from '../../core/own-files.js';
import { hasCommandEnded, isOver, readSettings, type Settings, usesV8Sampler } from '../../core/settings.js';
import { warnOnce } from '../../core/warn.js';
import { SAMPLER_SPINS, samplerSpinsAt } from '../../os/runtimes.js';
import { findStackPoller } from '../../protocol/trace/stack-watches.js';
import { loadBundle } from '../../symbols/code-cache.js';
import { registration } from '../patches/registration.js';
import { hasInspector, NO_INSPECTOR } from './has-inspector.js';
import type * as Agent from './index.js';
import { type StartedWriter, startWriter } from './start-writer.js';

/** Does what the CALLTIME_* variables ask for, on this thread. */
export function preload(isPreloaded: boolean): void {
  if (isLoaderThread()) return;
  if (!isMainThread) joinParent();
  if (registration().isRegistered) return;
  registration().isRegistered = true;
  const given = readSettings();
  const isLate = given.mode !== 'manual' && (isOver(given) || hasCommandEnded(given));
  const settings: Settings = isLate ? { ...given, mode: 'off' } : given;
  if (settings.mode === 'off' && !settings.isLaunched) return;
  if (settings.mode === 'off' || settings.mode === 'manual') {
    withAgent(settings.mode, (agent) => agent.installHooks(settings));
  } else if (isPermitted(settings)) {
    const writer = startHelperThreads(settings);
    withAgent(settings.mode, (agent) => agent.recordProcess(settings, writer, isPreloaded));
  }
}

/** Starts whatever the thread that made this worker has asked for. */
export function joinParent(): void {
  withAgent('worker', (agent) => agent.joinParent());
}

/** Loads the agent, with the compiled code that was kept from an earlier `use`, and keeps that of this one. */
function withAgent(use: string, work: (agent: typeof Agent) => void): void {
  const loaded = loadedExports(OWN_FILES.agent) as typeof Agent | undefined;
  if (loaded) {
    work(loaded);
    return;
  }
  const bundle = loadBundle<typeof Agent>(OWN_FILES.agent, use, require);
  provide(OWN_FILES.agent, bundle.exports);
  work(bundle.exports);
  bundle.exports.untraced(bundle.save);
}

function isPermitted({ directory }: Settings): boolean {
  const { permission } = process;
  if (
    !permission ||
    (permission.has('worker') && permission.has('inspector') && permission.has('fs.write', directory))
  ) {
    return true;
  }
  warnOnce(
    `cannot profile this process: its permissions must allow workers, the inspector and writing to ${directory}`,
  );
  return false;
}

/** Node runs preloads on the thread of `module.register` too. */
function isLoaderThread(): boolean {
  return !isMainThread && (parentPort === null || workerThreads.isInternalThread);
}

function startHelperThreads(settings: Settings): StartedWriter | undefined {
  if (usesV8Sampler(settings) && !hasInspector()) {
    // The process of `node --test` or `--watch` has none, and only starts those that run the program.
    if (!/(^| )--(test|watch|watch-path\S*)( |$)/.test(process.execArgv.join(' ')))
      warnOnce(`cannot profile this process: ${NO_INSPECTOR}`);
    return undefined;
  }
  if (usesV8Sampler(settings) && !settings.isLaunched && samplerSpinsAt(settings.rateHz)) warnOnce(SAMPLER_SPINS);
  try {
    const writer = startWriter(settings, { kind: 'journal' });
    if (settings.mode === 'trace' && settings.clock === 'stack') startStackPoller();
    return writer;
  } catch (error) {
    warnOnce(`cannot profile this process: ${messageOf(error)}`, 'no helper thread');
    return undefined;
  }
}

function startStackPoller(): void {
  try {
    findStackPoller();
  } catch {
    // The tracer tries again, and says what it does instead.
  }
}
