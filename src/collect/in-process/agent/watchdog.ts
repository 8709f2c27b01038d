// The thread that has the others flush, however busy they are, and does all the slow work on what they send.
import { workerData } from 'node:worker_threads';
import { NOBODYS_TURN, WATCHDOG_DISMISSED, WATCHDOGS_TURN, type WatchdogJob } from '../../protocol/messages.js';

/** A process that ends sooner than this writes its journal itself, and all that this thread loads would be wasted. */
const IDLE_MS = 50;

const job: WatchdogJob = workerData;
Atomics.wait(job.turn, 0, NOBODYS_TURN, IDLE_MS);
if (Atomics.compareExchange(job.turn, 0, NOBODYS_TURN, WATCHDOGS_TURN) !== WATCHDOG_DISMISSED) {
  (require('./watch.js') as typeof import('./watch.js')).watch(job);
}
