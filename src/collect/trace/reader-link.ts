import { join } from 'node:path';
import {
  BroadcastChannel,
  getEnvironmentData,
  receiveMessageOnPort,
  setEnvironmentData,
  threadId,
} from 'node:worker_threads';
import { startHelperThread } from '../helper-thread.js';
import { sharedStack } from './call-stack.js';
import { epochMs } from './clocks.js';
import { CHANNEL, LETTERS, type Letter, READY, type Readings } from './reader-protocol.js';

interface Reader {
  readonly name: string;
  readonly control: Int32Array;
}

const INHERITED_READER = 'calltime.stackReader';
/** The reader answers within a millisecond. This only keeps its death from hanging the program. */
const PATIENCE_MS = 10_000;

let reader: Reader | undefined;
let watchCount = 0;

/** Starts the process's reader, unless this thread or one that it descends from has. It does not wait for it. */
function findReader(): Reader {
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
  startHelperThread('stack reader', join(__dirname, 'reader-thread.js'), { workerData: started });
  setEnvironmentData(INHERITED_READER, started);
  return started;
}

/** The channel is open only meanwhile, or it would collect the other threads' letters. */
function send(letter: Letter): void {
  const { name, control } = findReader();
  const channel = new BroadcastChannel(CHANNEL + name);
  channel.postMessage(letter);
  channel.close();
  Atomics.add(control, LETTERS, 1);
  Atomics.notify(control, LETTERS);
}

/** Has this thread's stack read until `take(true)`. Throws if no thread can be started to do it. */
export class ReaderLink {
  readonly #name = `${CHANNEL}to ${threadId} ${watchCount++}`;
  readonly #replies = new Int32Array(new SharedArrayBuffer(4));
  readonly #channel: BroadcastChannel;
  #isLost = false;

  constructor(intervalMs: number) {
    if (Atomics.wait(findReader().control, READY, 0, PATIENCE_MS) === 'timed-out') throw new Error('it did not start');
    this.#channel = new BroadcastChannel(this.#name);
    this.#channel.unref();
    const replies = this.#replies;
    send({ kind: 'watch', name: this.#name, threadId, stack: sharedStack, replies, intervalMs, sinceMs: epochMs() });
  }

  /** The readings since the last call, or nothing if the reader no longer answers. */
  take(isLast: boolean): Readings | undefined {
    let readings: Readings | undefined;
    if (!this.#isLost) {
      const replyCount = Atomics.load(this.#replies, 0);
      send({ kind: 'report', name: this.#name, isLast });
      // This may interrupt an `Atomics.wait`, and a second one inside it aborts Node 20 and ends the first on others.
      const deadlineMs = epochMs() + PATIENCE_MS;
      while (Atomics.load(this.#replies, 0) === replyCount && !this.#isLost) this.#isLost = epochMs() > deadlineMs;
      readings = receiveMessageOnPort(this.#channel as never)?.message;
    }
    if (isLast) this.#channel.close();
    return readings;
  }
}
