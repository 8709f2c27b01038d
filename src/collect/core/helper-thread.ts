import workerThreads, {
  getEnvironmentData,
  setEnvironmentData,
  threadId,
  type Worker,
  type WorkerOptions,
} from 'node:worker_threads';
import { CalltimeError, messageOf } from '../../model/errors.js';
import { tightLimit } from '../os/limits.js';
import { warnOnce } from './warn.js';

/** Begins the name of every thread of ours, so that none is taken for one of the program's. */
export const HELPER_NAME_PREFIX = 'calltime ';

/** V8 reserves address space for all the code that a thread might compile, by default up to eight times this. */
const CODE_RANGE_MB = 64;

/** Holds the `threadId` of a thread that has found room. */
const HAS_ROOM = 'calltime.hasRoom';

/**
 * Starts a thread of our own. It knows the program's entry, gets none of its preloads, and never keeps the process
 * alive.
 */
export function startHelperThread(job: string, file: string, options: WorkerOptions = {}): Worker {
  // The room that is asked for is enough for all of them.
  const limit = getEnvironmentData(HAS_ROOM) === threadId ? undefined : tightLimit();
  if (limit) throw new CalltimeError(`its limit on ${limit} leaves no room for calltime's threads`);
  setEnvironmentData(HAS_ROOM, threadId);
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
  const resourceLimits = { codeRangeSizeMb: CODE_RANGE_MB, ...options.resourceLimits };
  const worker = unannounced(() => new workerThreads.Worker(file, { ...own, ...options, resourceLimits }));
  worker.on('error', (error) =>
    warnOnce(`the profile may be incomplete, since the ${job} thread failed: ${messageOf(error)}`),
  );
  worker.unref();
  return worker;
}

/**
 * The only tick that a Worker's constructor queues is for the process's `worker` event, which the program could hear.
 */
function unannounced(construct: () => Worker): Worker {
  const { nextTick } = process;
  process.nextTick = () => {};
  try {
    return construct();
  } finally {
    process.nextTick = nextTick;
  }
}
