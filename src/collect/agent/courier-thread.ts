// The thread that takes the main thread's orders to the workers.
import { parentPort } from 'node:worker_threads';
import { deliver, IN_TIME, type Letter, TOO_LATE } from './courier.js';

parentPort?.on('message', (letter: Letter) => {
  let isInTime = false;
  try {
    isInTime = deliver(letter);
  } finally {
    Atomics.store(letter.outcome, 0, isInTime ? IN_TIME : TOO_LATE);
    Atomics.notify(letter.outcome, 0);
  }
});
