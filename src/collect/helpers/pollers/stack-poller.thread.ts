// The thread that reads the shared stack of every traced thread in the process. It never returns to its event loop.
import { BroadcastChannel, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { CHANNEL, LETTERS, type Letter, READY } from '../../protocol/stack-poller-messages.js';
import { StackLog } from './stack-log.js';

type Watched = Extract<Letter, { kind: 'watch' }> & { readonly channel: BroadcastChannel; log: StackLog };

const { name, control } = workerData as { name: string; control: Int32Array };
const inbox = new BroadcastChannel(CHANNEL + name);
const watched = new Map<string, Watched>();
const nowMs = (): number => performance.timeOrigin + performance.now();

function forget(thread: Watched): void {
  thread.channel.close();
  watched.delete(thread.name);
}

function answer(letter: Letter): void {
  if (letter.kind === 'watch') {
    const log = new StackLog(letter.stack, letter.sinceMs);
    watched.set(letter.name, { ...letter, log, channel: new BroadcastChannel(letter.name) });
  } else if (letter.kind === 'ended') {
    for (const thread of watched.values()) if (thread.threadId === letter.threadId) forget(thread);
  } else {
    const thread = watched.get(letter.name);
    if (!thread) return;
    thread.channel.postMessage(thread.log.readings());
    thread.log = new StackLog(thread.stack, nowMs());
    Atomics.add(thread.replies, 0, 1);
    if (letter.isLast) forget(thread);
  }
}

Atomics.store(control, READY, 1);
Atomics.notify(control, READY);
for (let answered = 0; ; ) {
  const sent = Atomics.load(control, LETTERS);
  while (sent !== answered) {
    const letter = receiveMessageOnPort(inbox as never);
    if (letter) answer(letter.message);
    else answered = sent;
  }
  let intervalMs = Number.POSITIVE_INFINITY;
  for (const thread of watched.values()) intervalMs = Math.min(intervalMs, thread.intervalMs);
  if (Atomics.wait(control, LETTERS, answered, intervalMs) !== 'timed-out') continue;
  const timeMs = nowMs();
  for (const { log } of watched.values()) log.read(timeMs);
}
