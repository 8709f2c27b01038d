// The thread that takes another's orders to its workers, while that one waits.
import { parentPort } from 'node:worker_threads';
import { IN_TIME, type Letter, TOO_LATE } from './courier.js';
import { Visit } from './interrupt.js';

parentPort?.on('message', async ({ agentId, order, targets, limitMs, outcome }: Letter) => {
  let isInTime = false;
  try {
    isInTime = await new Visit(agentId, order, targets).wait(limitMs);
  } finally {
    Atomics.store(outcome, 0, isInTime ? IN_TIME : TOO_LATE);
    Atomics.notify(outcome, 0);
  }
});
