import { BroadcastChannel, getEnvironmentData, setEnvironmentData, threadId } from 'node:worker_threads';
import { startHelperThread } from '../../core/helper-thread.js';
import { OWN_FILES } from '../../core/own-files.js';
import { CHANNEL, LETTERS, type Letter } from '../../protocol/stack-poller-messages.js';

interface Reader {
  readonly name: string;
  readonly control: Int32Array;
}

const INHERITED_READER = 'calltime.stackReader';

let reader: Reader | undefined;

/** Starts the process's stack reader, unless this thread or one that it descends from has. It does not wait for it. */
export function findReader(): Reader {
  if (reader) return reader;
  reader = (getEnvironmentData(INHERITED_READER) as Reader | undefined) ?? startReader();
  // A terminated worker cannot say that it has gone.
  process.on('worker', (worker) => {
    const letter: Letter = { kind: 'ended', threadId: worker.threadId };
    worker.once('exit', () => send(letter));
  });
  return reader;
}

function startReader(): Reader {
  const started = { name: String(threadId), control: new Int32Array(new SharedArrayBuffer(8)) };
  startHelperThread('stack reader', OWN_FILES.stackPoller, { workerData: started });
  setEnvironmentData(INHERITED_READER, started);
  return started;
}

/** The channel is open only meanwhile, or it would collect the other threads' letters. */
export function send(letter: Letter): void {
  const { name, control } = findReader();
  const channel = new BroadcastChannel(CHANNEL + name);
  channel.postMessage(letter);
  channel.close();
  Atomics.add(control, LETTERS, 1);
  Atomics.notify(control, LETTERS);
}
