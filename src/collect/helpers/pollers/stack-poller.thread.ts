// The thread that reads the shared stack of every traced thread in the process. It never returns to its event loop.
import { BroadcastChannel, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { epochMs } from '../../core/time.js';
import { type PollerRequest, READY, REQUESTS, type StackPoller } from '../../protocol/trace/stack-watches.js';
import { StackLog } from './stack-log.js';

type Watched = Extract<PollerRequest, { kind: 'watch' }> & { readonly channel: BroadcastChannel; log: StackLog };

const { channel, control }: StackPoller = workerData;
const inbox = new BroadcastChannel(channel);
const watched = new Map<string, Watched>();

function forget(thread: Watched): void {
  thread.channel.close();
  watched.delete(thread.watch.name);
}

function handle(request: PollerRequest): void {
  if (request.kind === 'watch') {
    const { name } = request.watch;
    const log = new StackLog(request.stack, request.sinceMs);
    watched.set(name, { ...request, log, channel: new BroadcastChannel(name) });
  } else if (request.kind === 'ended') {
    for (const thread of watched.values()) if (thread.ownerId === request.threadId) forget(thread);
  } else {
    const thread = watched.get(request.name);
    if (!thread) return;
    thread.channel.postMessage(thread.log.readings());
    thread.log = new StackLog(thread.stack, thread.log.lastMs);
    Atomics.add(thread.watch.replies, 0, 1);
    Atomics.notify(thread.watch.replies, 0);
    if (request.isLast) forget(thread);
  }
}

Atomics.store(control, READY, 1);
Atomics.notify(control, READY);
for (let handled = 0; ; ) {
  const sent = Atomics.load(control, REQUESTS);
  while (sent !== handled) {
    const request = receiveMessageOnPort(inbox as never);
    if (request) handle(request.message);
    else handled = sent;
  }
  let intervalMs = Number.POSITIVE_INFINITY;
  for (const thread of watched.values()) intervalMs = Math.min(intervalMs, thread.intervalMs);
  if (Atomics.wait(control, REQUESTS, handled, intervalMs) !== 'timed-out') continue;
  const timeMs = epochMs();
  for (const { log } of watched.values()) log.read(timeMs);
}
