import workerThreads, { type Worker, type WorkerOptions } from 'node:worker_threads';
import { messageOf } from '../../model/errors.js';
import { warnOnce } from './warn.js';

/** Begins the name of every thread of ours, so that none is taken for one of the program's. */
export const HELPER_NAME_PREFIX = 'calltime ';

/** Starts a thread of our own. It knows the program's entry, gets none of its preloads, and never keeps the process alive. */
export function startHelperThread(job: string, file: string, options: WorkerOptions = {}): Worker {
  const { NODE_OPTIONS, NODE_V8_COVERAGE, ...env } = process.env;
  // With streams of its own, it does not make Node set up the process's, which takes milliseconds.
  const own = {
    name: HELPER_NAME_PREFIX + job,
    env,
    argv: process.argv.slice(1, 2),
    execArgv: [],
    stdout: true,
    stderr: true,
  };
  const worker = unannounced(() => new workerThreads.Worker(file, { ...own, ...options }));
  worker.on('error', (error) =>
    warnOnce(`the profile may be incomplete, since the ${job} thread failed: ${messageOf(error)}`),
  );
  worker.unref();
  return worker;
}

/** The only tick that a Worker's constructor queues is for the process's `worker` event, which the program could hear. */
function unannounced(construct: () => Worker): Worker {
  const { nextTick } = process;
  process.nextTick = () => {};
  try {
    return construct();
  } finally {
    process.nextTick = nextTick;
  }
}
