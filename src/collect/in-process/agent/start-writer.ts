import { MessageChannel, type MessagePort, threadId, type Worker } from 'node:worker_threads';
import { startHelperThread } from '../../core/helper-thread.js';
import { OWN_FILES } from '../../core/own-files.js';
import type { Settings } from '../../core/settings.js';
import type { Destination, WriterFacts, WriterJob } from '../../protocol/messages.js';
import { sharedCells } from '../../protocol/shared-cells.js';

/** One parse of a source grows it by 10 MB or more, which a server would keep. A command's job needs the speed more. */
const SMALL_YOUNG_GENERATION = { maxYoungGenerationSizeMb: 3 };

export interface StartedWriter {
  readonly thread: Worker;
  readonly port: MessagePort;
  readonly facts: WriterFacts;
}

/** It does not wait for the thread, and throws if there is no room for it. */
export function startWriter(settings: Settings, destination: Destination): StartedWriter {
  const { port1: port, port2 } = new MessageChannel();
  const isGone = sharedCells(1);
  const job: WriterJob = { settings, destination, port: port2, isGone };
  const thread = startHelperThread('writer', OWN_FILES.writerThread, {
    workerData: job,
    transferList: [port2],
    resourceLimits: settings.isLaunched ? {} : SMALL_YOUNG_GENERATION,
  });
  // One that has run out of memory cannot say so itself.
  thread.once('exit', () => Atomics.store(isGone, 0, 1));
  // Only the main thread hears of the process's exit, before which the writer must disconnect.
  return { thread, port, facts: { destination: destination.kind, isGone, mayConnect: threadId === 0 } };
}
