import { messageOf } from '../../../model/errors.js';
import { nowMs } from '../../core/identity.js';
import { warnOnce } from '../../core/warn.js';
import { HOLDS, type Ordering, OVERDUE, RECORDING, STAGE } from '../../protocol/messages.js';
import { type Order, Visit } from './interrupt.js';

/** A pause is no longer than the process's life so far, so that even a short life that is cut off leaves a profile. */
const SHORTEST_PAUSE_MS = 100;

/** A thread as the watchdog follows it. */
export interface Watched {
  readonly threadId: number;
  readonly status: Int32Array;
  /** Rounds since it last sent anything. */
  silentRounds: number;
}

/** Has every recording thread flush, again and again. */
export class Rounds {
  readonly watched = new Set<Watched>();
  readonly #agentId: string;
  readonly #ordering: Ordering;
  readonly #longestPauseMs: number;
  readonly #untilMs: () => number | undefined;
  readonly #startMs = nowMs();
  #timer?: NodeJS.Timeout;
  #visit?: Visit;

  /** From `untilMs` on, threads are told to finish instead. */
  constructor(agentId: string, ordering: Ordering, longestPauseMs: number, untilMs: () => number | undefined) {
    this.#agentId = agentId;
    this.#ordering = ordering;
    this.#longestPauseMs = longestPauseMs;
    this.#untilMs = untilMs;
  }

  start(): void {
    this.#timer = setTimeout(() => this.#run(), 0);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#visit?.end();
  }

  /** Stays out of the way of a signal that is about to end the process, and goes on if it does not. */
  rest(): void {
    this.stop();
    this.#timer = setTimeout(() => this.#run(), this.#longestPauseMs);
  }

  /** An extra round, which is waited for. */
  async flushNow(limitMs: number): Promise<void> {
    await this.#visit?.wait(limitMs);
    for (const watched of this.watched) watched.silentRounds = 0;
    this.#order({ action: 'flush', within: [0] }, true);
    await this.#visit?.wait(limitMs);
  }

  #run(): void {
    const leftMs = (this.#untilMs() ?? Number.POSITIVE_INFINITY) - nowMs();
    try {
      // An order that is still on its way is waiting for a main thread that is blocked in native code.
      if (this.#visit?.isOver ?? true) this.#order({ action: leftMs > 0 ? 'flush' : 'finish' });
    } catch (error) {
      warnOnce(
        `the profile is only saved when the program ends by itself, and a kill would lose it: ${messageOf(error)}`,
      );
      return;
    }
    const pauseMs = Math.min(Math.max(nowMs() - this.#startMs, SHORTEST_PAUSE_MS), this.#longestPauseMs);
    this.#timer = setTimeout(() => this.#run(), leftMs > 0 ? Math.min(pauseMs, leftMs) : pauseMs);
  }

  #order(order: Order, awaitsWorkers = false): void {
    const step = (): void => {
      Atomics.add(this.#ordering, 0, 1);
      Atomics.notify(this.#ordering, 0);
    };
    // Before the stages are read, so that a thread which finishes meanwhile knows that an order may be on its way.
    step();
    const threadIds = new Set([...this.watched].filter(isDue).map(({ threadId }) => threadId));
    const main = threadIds.delete(0);
    const targets = { main, workers: [...threadIds], awaitsWorkers };
    try {
      if (main || threadIds.size > 0) this.#visit = new Visit(this.#agentId, order, targets, step);
      else step();
    } catch (error) {
      step();
      throw error;
    }
  }
}

function isDue(watched: Watched): boolean {
  const { status } = watched;
  if (Atomics.load(status, STAGE) !== RECORDING) return false;
  if (Atomics.load(status, HOLDS) > 0) {
    Atomics.store(status, OVERDUE, 1);
    return false;
  }
  // Orders pile up at a worker that is blocked in native code, so one that stays silent gets ever fewer.
  return Number.isInteger(Math.log2(++watched.silentRounds));
}
