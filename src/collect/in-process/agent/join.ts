// The worker's side of a profiled worker.
import { threadId } from 'node:worker_threads';
import { lookAfterChildren } from '../patches/child-processes.js';
import { atThreadEnd } from '../patches/exit.js';
import { registration } from '../patches/registration.js';
import { type Handoff, takeHandoffs, WORKER_PRELOAD } from '../patches/worker-handoff.js';
import { profileAllWorkers } from '../patches/workers.js';
import { Agent } from './agent.js';
import { installHooks } from './hooks.js';

/** Starts whatever the thread that made this worker has asked for. */
export function joinParent(): void {
  const handoffs = takeHandoffs();
  hidePreload(handoffs);
  // The last is that of the whole process. It goes first, so that a manager's tracing joins it and gets its options.
  for (const handoff of handoffs.toReversed()) join(handoff);
}

/** The program finds the options that it gave. */
function hidePreload(handoffs: readonly Handoff[]): void {
  const { execArgv, env } = process;
  while (execArgv.includes(WORKER_PRELOAD)) execArgv.splice(execArgv.indexOf(WORKER_PRELOAD) - 1, 2);
  const shown = handoffs.find((handoff) => handoff.shownEnv)?.shownEnv;
  if (shown?.NODE_OPTIONS !== undefined) env.NODE_OPTIONS = shown.NODE_OPTIONS;
  else if (shown) delete env.NODE_OPTIONS;
}

function join({ writer, ancestors, settings, thread, port }: Handoff): void {
  const agent = new Agent(writer, port, ancestors);
  if (writer.destination === 'journal') {
    registration().isRegistered = true;
    lookAfterChildren(settings);
    profileAllWorkers({ agent, settings, isPreloaded: true });
  }
  atThreadEnd(() => agent.sync({ reason: 'thread end', threadId }));
  installHooks(settings);
  agent.record(settings, { ...thread, threadId }, port);
}
