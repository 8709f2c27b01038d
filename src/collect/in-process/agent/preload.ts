import workerThreads, { isMainThread, parentPort } from 'node:worker_threads';
import { messageOf } from '../../../model/errors.js';
import { describeThread, identify, isOver, processStartMs } from '../../core/identity.js';
import { hasCommandEnded, readSettings, type Settings, usesV8Sampler } from '../../core/settings.js';
import { warnOnce } from '../../core/warn.js';
import { SAMPLER_SPINS, samplerSpinsAt } from '../../os/runtimes.js';
import { findStackPoller } from '../../protocol/trace/stack-watches.js';
import { informDescendants, lookAfterChildren } from '../patches/child-processes.js';
import { atThreadEnd } from '../patches/exit.js';
import { registration } from '../patches/registration.js';
import { profileAllWorkers } from '../patches/workers.js';
import { RootAgent } from './agent.js';
import { hasInspector, NO_INSPECTOR } from './has-inspector.js';
import { installHooks } from './hooks.js';
import { joinParent } from './join.js';

/** Does what the CALLTIME_* variables ask for, on this thread. */
export function preload(isPreloaded: boolean): void {
  if (isLoaderThread()) return;
  if (!isMainThread) joinParent();
  if (registration().isRegistered) return;
  registration().isRegistered = true;
  const settings = readSettings();
  if (settings.mode === 'off' || settings.mode === 'manual') installHooks(settings);
  else if (isOver(settings) || hasCommandEnded(settings)) installHooks({ ...settings, mode: 'off' });
  else if (isPermitted(settings)) startRecording(settings, isPreloaded);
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

function startRecording(settings: Settings, isPreloaded: boolean): void {
  const thread = describeThread(settings, { ...identify(), ...(isMainThread && { startMs: processStartMs }) });
  const agent = startAgent(settings);
  if (isMainThread) informDescendants(settings);
  lookAfterChildren(settings);
  installHooks(agent ? settings : { ...settings, mode: 'off' });
  if (!agent) return;
  profileAllWorkers({ agent, settings, isPreloaded });
  atThreadEnd(() => agent.sync({ reason: 'exit' }));
  agent.record(settings, thread);
}

/** The helper threads come first: they take as long to start as all that follows takes to load. */
function startAgent(settings: Settings): RootAgent | undefined {
  if (usesV8Sampler(settings) && !hasInspector()) {
    // The process of `node --test` or `--watch` has none, and only starts those that run the program.
    if (!/(^| )--(test|watch|watch-path\S*)( |$)/.test(process.execArgv.join(' ')))
      warnOnce(`cannot profile this process: ${NO_INSPECTOR}`);
    return undefined;
  }
  if (usesV8Sampler(settings) && !settings.isLaunched && samplerSpinsAt(settings.rateHz)) warnOnce(SAMPLER_SPINS);
  try {
    const agent = new RootAgent(settings, { kind: 'journal' });
    if (settings.mode === 'trace' && settings.clock === 'stack') startStackPoller();
    return agent;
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
