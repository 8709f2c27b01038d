import { join } from 'node:path';
import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { startHelperThread } from '../../core/helper-thread.js';
import { uniqueName } from '../../core/identity.js';
import type { Settings } from '../../core/settings.js';
import {
  type Destination,
  type Message,
  NOBODYS_TURN,
  type Occasion,
  raise,
  sharedCells,
  WATCHDOG_DISMISSED,
  WATCHDOGS_TURN,
  type WatchdogJob,
} from '../../protocol/messages.js';
import { orderHandlers } from './interrupt.js';
import { ThreadAgent } from './thread-agent.js';

/** The agent on the thread that starts the watchdog. */
export class RootAgent extends ThreadAgent {
  readonly #port: MessagePort;
  readonly #turn = sharedCells(1);
  readonly #leaving = sharedCells(1);
  readonly #watchdog: Worker;
  readonly #warn?: (text: string) => void;
  #receive?: (message: Message) => void;

  /** Without `warn`, the watchdog writes its warnings to stderr itself, which also works while this thread is busy. */
  constructor(settings: Settings, destination: Destination, warn?: (text: string) => void) {
    const { port1, port2 } = new MessageChannel();
    super(uniqueName(), port1, sharedCells(1));
    this.#port = port1;
    this.#warn = warn;
    if (warn) port1.on('message', warn).unref();
    const { id: agentId, ordering } = this;
    const workerData: WatchdogJob = {
      agentId,
      settings,
      destination,
      port: port2,
      turn: this.#turn,
      ordering,
      leaving: this.#leaving,
    };
    const file = join(__dirname, 'watchdog.js');
    this.#watchdog = startHelperThread('watchdog', file, { workerData, transferList: [port2] });
  }

  override send(message: Message): void {
    // Only this thread's announcement can be left unread, should this thread take over.
    if (message.kind !== 'thread' || message.port) this.#callWatchdog();
    if (this.#receive) this.#receive(message);
    else super.send(message);
  }

  override settle(occasion: Occasion): void {
    if (this.#watchdog.threadId === -1 || this.#turn[0] === WATCHDOG_DISMISSED) return;
    super.settle(occasion);
    for (let next = receiveMessageOnPort(this.#port); next; next = receiveMessageOnPort(this.#port)) {
      this.#warn?.(next.message);
    }
  }

  /** Sends all further messages to `receive`, if the watchdog has nothing of ours yet. A short run need not wait for it. */
  takeOver(receive: (message: Message) => void): boolean {
    if (Atomics.compareExchange(this.#turn, 0, NOBODYS_TURN, WATCHDOG_DISMISSED) !== NOBODYS_TURN) return false;
    this.#receive = receive;
    return true;
  }

  /** Finishes every thread, and waits until all is written. */
  end(): void {
    raise(this.#leaving);
    this.collect('finish');
    this.settle('end');
    Atomics.store(this.#turn, 0, WATCHDOG_DISMISSED);
    orderHandlers().delete(this.id);
    this.#port.close();
  }

  #callWatchdog(): void {
    Atomics.compareExchange(this.#turn, 0, NOBODYS_TURN, WATCHDOGS_TURN);
    Atomics.notify(this.#turn, 0);
  }
}
