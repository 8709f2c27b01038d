import workerThreads, { isMainThread, parentPort } from 'node:worker_threads';
import { attempt } from '../../../model/errors.js';
import { describeThread, identify, isOver, processStartMs } from '../../core/identity.js';
import { readSettings, type Settings } from '../../core/settings.js';
import { warnOnce } from '../../core/warn.js';
import { JournalSink } from '../../helpers/writer/journal-sink.js';
import { STATUS_CELLS, sharedCells } from '../../protocol/messages.js';
import { atThreadEnd, beforeOwnSignal } from '../patches/exit.js';
import { registration } from '../registration.js';
import { informDescendants, lookAfterChildren } from './descendants.js';
import { installHooks } from './hooks.js';
import { joinParent } from './join.js';
import { recordingOfPart } from './parts.js';
import { RootAgent } from './root-agent.js';
import { profileAllWorkers } from './workers.js';

/** Does what the CALLTIME_* variables ask for, on this thread. */
export function preload(isPreloaded: boolean): void {
  if (isLoaderThread()) return;
  if (!isMainThread) joinParent();
  if (registration().isRegistered) return;
  registration().isRegistered = true;
  const settings = readSettings();
  if (isOver(settings)) installHooks({ ...settings, mode: 'off' });
  else if (settings.mode === 'off' || settings.mode === 'manual') installHooks(settings);
  else if (isPermitted(settings)) startAgent(settings, isPreloaded);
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

function startAgent(settings: Settings, isPreloaded: boolean): void {
  if (settings.mode === 'trace' && settings.clock === 'stack') {
    // The tracer waits for this thread, which takes as long to start as all that follows takes to load.
    attempt(() => (require('../tracer/reader.js') as typeof import('../tracer/reader.js')).findReader());
  }
  const thread = describeThread(settings, { ...identify(), ...(isMainThread && { startMs: processStartMs }) });
  const status = sharedCells(STATUS_CELLS);
  if (isMainThread) informDescendants(settings);
  // For its warnings: a short program would be gone before the watchdog read these.
  if (process.env.CALLTIME_PUSH_URL) {
    (
      require('../../helpers/push/push-settings.js') as typeof import('../../helpers/push/push-settings.js')
    ).readPushSettings(process.env);
  }

  // Written at once, so that a process that is killed before its first flush is at least listed.
  const sink = new JournalSink(settings);
  sink.begin(thread);
  installHooks(sink.isAbandoned ? { ...settings, mode: 'off' } : settings);
  if (sink.isAbandoned) return;

  const agent = new RootAgent(settings, { kind: 'journal', state: sink.state });
  agent.send({ kind: 'thread', thread, status });
  lookAfterChildren(settings);
  profileAllWorkers({ agent, settings, destination: 'journal', isPreloaded }, status);
  const stopTakingCalls = settings.isLaunched
    ? (require('./last-call.js') as typeof import('./last-call.js')).takeLastCalls(settings.directory)
    : undefined;
  atThreadEnd(() => {
    const writesItself = agent.takeOver((message) => {
      if (message.kind === 'part') sink.add(recordingOfPart(message));
      if (message.kind === 'warning') warnOnce(message.text);
    });
    agent.end();
    if (writesItself) sink.settle('end');
    stopTakingCalls?.();
  });
  beforeOwnSignal(() => {
    agent.collect('flush');
    agent.settle('signal');
  });
  agent.record(settings, thread, status);
}
