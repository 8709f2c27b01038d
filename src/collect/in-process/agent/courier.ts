import { join } from 'node:path';
import type { Worker } from 'node:worker_threads';
import { startHelperThread } from '../../core/helper-thread.js';
import { sharedCells } from '../../protocol/messages.js';
import type { Order, Targets } from './interrupt.js';

export interface Errand {
  readonly agentId: string;
  readonly order: Order;
  readonly targets: Targets;
  readonly limitMs: number;
}

/** What the courier's thread gets. It puts one of the outcomes below in the cell. */
export type Letter = Errand & { readonly outcome: Int32Array };
export const IN_TIME = 1;
export const TOO_LATE = 2;

const START_LIMIT_MS = 5000;

let courier: Worker | undefined;

/**
 * Takes an order to other threads, blocks, and says whether they all obeyed it in time. A worker that blocks gets no
 * answers from the inspector. The main thread does, but Node crashes if a worker ends while that lists them. The
 * watchdog may be busy for seconds with a large source. So it takes a thread of its own.
 */
export function deliver(errand: Errand): boolean {
  courier ??= startHelperThread('courier', join(__dirname, 'courier-thread.js'));
  const letter: Letter = { ...errand, outcome: sharedCells(1) };
  courier.postMessage(letter);
  Atomics.wait(letter.outcome, 0, 0, START_LIMIT_MS + errand.limitMs);
  return letter.outcome[0] === IN_TIME;
}
