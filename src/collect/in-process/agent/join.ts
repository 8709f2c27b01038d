// The worker's side of a profiled worker.
import { threadId } from 'node:worker_threads';
import { atThreadEnd } from '../patches/exit.js';
import { registration } from '../registration.js';
import { lookAfterChildren } from './descendants.js';
import { type Handoff, takeHandoffs, WORKER_PRELOAD } from './handoff.js';
import { installHooks } from './hooks.js';
import { ThreadAgent } from './thread-agent.js';
import { profileAllWorkers } from './workers.js';

/** Starts whatever the thread that made this worker has asked for. */
export function joinParent(): void {
  const handoffs = takeHandoffs();
  hidePreload(handoffs);
  // The journal's comes last, and must have the first claim on the tracer.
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

function join({ agentId, destination, ancestors, ordering, settings, thread, status, port }: Handoff): void {
  const agent = new ThreadAgent(agentId, port, ordering, ancestors);
  if (destination === 'journal') {
    registration().isRegistered = true;
    lookAfterChildren(settings);
    profileAllWorkers({ agent, settings, destination, isPreloaded: true }, status);
  }
  atThreadEnd(() => {
    agent.collect('finish');
    // Whoever hears of the worker's exit expects to find its file.
    if (destination === 'totals') agent.settle('receipt');
  });
  installHooks(settings);
  agent.record(settings, { ...thread, threadId }, status);
}
