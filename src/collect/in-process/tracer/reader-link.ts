import { BroadcastChannel, receiveMessageOnPort, threadId } from 'node:worker_threads';
import { CHANNEL, READY, type Readings } from '../../protocol/stack-poller-messages.js';
import { sharedStack } from './probes/call-stack.js';
import { epochMs } from './probes/clocks.js';
import { findReader, send } from './reader.js';

/** The reader answers within a millisecond. This only keeps its death from hanging the program. */
const PATIENCE_MS = 10_000;

let watchCount = 0;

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
