import { threadId, type Worker } from 'node:worker_threads';
import { asProgramFunction } from '../../core/cross-realm.js';
import { uniqueName } from '../../core/identity.js';
import { epochMs } from '../../core/time.js';
import { sharedCells } from '../../protocol/shared-cells.js';
import {
  findStackPoller,
  POLLER_LIMIT_MS,
  READY,
  type StackPoller,
  type StackWatch,
  sendToPoller,
} from '../../protocol/trace/stack-watches.js';

let poller: StackPoller | undefined;

function followedPoller(): StackPoller {
  if (poller) return poller;
  const found = findStackPoller();
  poller = found;
  // A terminated worker cannot say that it has gone.
  const followWorker = (worker: Worker): void => {
    const { threadId } = worker;
    worker.once('exit', () => sendToPoller(found, { kind: 'ended', threadId }));
  };
  process.on('worker', asProgramFunction(followWorker));
  return found;
}

/** Throws if no thread can be started to read stacks. */
export function waitForStackPoller(): void {
  const { control } = followedPoller();
  if (Atomics.wait(control, READY, 0, POLLER_LIMIT_MS) === 'timed-out') throw new Error('it did not start');
}

/**
 * Has this thread's stack read until the last readings are taken. If another thread takes them, they outlive this one.
 */
export function watchStack(stack: Int32Array, intervalMs: number, isReadElsewhere: boolean): StackWatch {
  const name = `calltime stack of ${threadId} ${uniqueName()}`;
  const watch = { poller: followedPoller(), name, replies: sharedCells(1) };
  const ownerId = isReadElsewhere ? undefined : threadId;
  sendToPoller(watch.poller, { kind: 'watch', watch, ownerId, stack, intervalMs, sinceMs: epochMs() });
  return watch;
}
