import { Worker, type WorkerOptions } from 'node:worker_threads';
import { messageOf } from '../model/errors.js';
import { warnOnce } from './warn.js';

/** Begins the name of every thread of ours, so that none is taken for one of the program's. */
export const HELPER_NAME_PREFIX = 'calltime ';

/** Starts a thread of our own. It gets none of the program's preloads, and never keeps the process alive. */
export function startHelperThread(job: string, file: string, options: WorkerOptions = {}): Worker {
  const worker = new Worker(file, { name: HELPER_NAME_PREFIX + job, env: {}, execArgv: [], ...options });
  worker.on('error', (error) => warnOnce(`the ${job} thread failed: ${messageOf(error)}`));
  worker.unref();
  return worker;
}
