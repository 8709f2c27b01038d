import { getEnvironmentData, type MessagePort, setEnvironmentData } from 'node:worker_threads';
import type { Thread } from '../../../model/recording.js';
import { OWN_FILES } from '../../core/own-files.js';
import type { Settings } from '../../core/settings.js';
import type { WriterFacts } from '../../protocol/messages.js';

export const WORKER_PRELOAD: string = OWN_FILES.workerPreload;

/** What a worker needs in order to join the agent of the thread that starts it. */
export interface Handoff {
  readonly writer: WriterFacts;
  readonly ancestors: readonly number[];
  readonly settings: Settings;
  /** Its `threadId` is still to be filled in. */
  readonly thread: Thread;
  readonly port: MessagePort;
  /** NODE_OPTIONS as the program meant the worker to see it, where we had to add to that. */
  readonly shownEnv?: { readonly NODE_OPTIONS?: string };
}

// A worker gets a copy of the environment data in its first message, whose `transferList` can also move a port.
// There are two handoffs where a ProfilerManager starts a worker in a process that is profiled anyway.
const KEY = 'calltime.handoffs';

function handoffs(): readonly Handoff[] {
  return (getEnvironmentData(KEY) as Handoff[] | undefined) ?? [];
}

export function handingOver<Result>(handoff: Handoff, construct: () => Result): Result {
  const before = handoffs();
  setEnvironmentData(KEY, [...before, handoff]);
  try {
    return construct();
  } finally {
    setEnvironmentData(KEY, before);
  }
}

export function takeHandoffs(): readonly Handoff[] {
  const taken = handoffs();
  setEnvironmentData(KEY, []);
  return taken;
}
