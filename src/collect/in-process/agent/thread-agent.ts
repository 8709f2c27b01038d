import { type MessagePort, threadId } from 'node:worker_threads';
import type { Thread } from '../../../model/recording.js';
import type { Settings } from '../../core/settings.js';
import {
  FLUSHING,
  HAS_WORKERS,
  type Message,
  type Occasion,
  type Ordering,
  RECORDING,
  STAGE,
  sharedCells,
} from '../../protocol/messages.js';
import { type Order, orderHandlers } from './interrupt.js';
import { Recorder } from './recorder.js';
import { hasStackRoom, keepingLastMatch } from './unnoticed.js';

/** How long a worker has to hand in its data. Only one that is blocked in native code comes near it. */
const WORKER_LIMIT_MS = 1000;
const MAX_VISITS = 10;
/** How long the watchdog has to write. It may have large sources to parse first. */
const WATCHDOG_LIMIT_MS = 30_000;

/** The agent on one thread. The threads that share an `id` share a watchdog, which `port` leads to. */
export class ThreadAgent {
  readonly id: string;
  readonly ordering: Ordering;
  /** The ids of this thread and of those that started it. */
  readonly lineage: readonly number[];
  /** The status of each worker that this thread has started and that has not exited, by `threadId`. */
  readonly workers = new Map<number, Int32Array>();
  readonly #port: MessagePort;
  readonly #recorders = new Set<Recorder>();

  constructor(id: string, port: MessagePort, ordering: Ordering, ancestors: readonly number[] = []) {
    this.id = id;
    this.ordering = ordering;
    this.lineage = [...ancestors, threadId];
    this.#port = port;
    orderHandlers().set(id, (order) => this.#obey(order));
  }

  send(message: Message): void {
    this.#port.postMessage(message, message.kind === 'thread' && message.port ? [message.port] : []);
  }

  /** Starts to measure this thread, which the watchdog must have been told of. */
  record(settings: Settings, thread: Thread, status: Int32Array): Recorder {
    const recorder = new Recorder(settings, thread, status, (message) => this.send(message));
    for (const old of this.#recorders) if (!old.isRecording) this.#recorders.delete(old);
    this.#recorders.add(recorder);
    return recorder;
  }

  /** Flushes or finishes this thread and all below it. */
  collect(action: Order['action']): void {
    for (const recorder of this.#recorders) recorder[action]();
    this.collectWorkers(action, [...this.workers.keys()]);
  }

  /** Flushes or finishes some of this thread's workers and all below them, and waits for that. */
  collectWorkers(action: Order['action'], threadIds: readonly number[]): void {
    const holds = (id: number, cell: number, value: number): boolean => this.workers.get(id)?.[cell] === value;
    const within = threadIds.filter((id) => holds(id, STAGE, RECORDING));
    if (within.length === 0) return;
    const workers = within.some((id) => holds(id, HAS_WORKERS, 1)) ? 'all' : within;
    const { deliver }: typeof import('./courier.js') = require('./courier.js');
    const targets = { main: false, workers, awaitsWorkers: true } as const;
    const visit = (): boolean =>
      deliver({ agentId: this.id, order: { action, within }, targets, limitMs: WORKER_LIMIT_MS });
    const before = Atomics.load(this.ordering, 0);
    // One that is late because it is still flushing is not blocked, and is worth waiting for.
    for (let visits = 1; !visit(); visits++) {
      if (visits === MAX_VISITS || !within.some((id) => holds(id, FLUSHING, 1))) return;
    }
    if (action !== 'finish') return;

    // A worker that is terminated in the middle of an order can crash V8. The watchdog sends none to a finished
    // thread, but one may have crossed ours: a second visit queues up behind it.
    const after = Atomics.load(this.ordering, 0);
    if (after % 2 === 1) Atomics.wait(this.ordering, 0, after, WORKER_LIMIT_MS);
    if (after % 2 === 1 || after !== before) visit();
  }

  /** Waits until the watchdog has written all that was sent. Never call it in an interrupt, where waits cannot nest. */
  settle(occasion: Occasion): void {
    const done = sharedCells(1);
    this.send({ kind: 'settle', occasion, done });
    Atomics.wait(done, 0, 0, WATCHDOG_LIMIT_MS);
  }

  #obey({ action, within }: Order): void {
    if (within && !this.lineage.some((id) => within.includes(id))) return;
    if (!hasStackRoom()) return;
    const step = action === 'flush' && !within ? 'flushIfCheap' : action;
    keepingLastMatch(() => {
      for (const recorder of this.#recorders) recorder[step]();
    });
  }
}
