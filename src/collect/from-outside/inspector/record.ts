import { formatWeight } from '../../../model/display.js';
import { CalltimeError } from '../../../model/errors.js';
import { within } from '../../core/waiting.js';
import { system } from '../../os/system.js';
import type { AttachObserver } from '../shared/outside-sampler.js';
import { attachToPid, type OpenOptions } from './open.js';
import { ProcessSampler } from './process-sampler.js';
import { ProcessTree, tryInspect } from './process-tree.js';
import { inspectAny, PortTakenError } from './refusals.js';
import type { Target } from './target.js';

const TREE_POLL_MS = process.platform === 'linux' ? 200 : 2000;
/**
 * Node 20 and 22 abort on a SIGUSR1 that comes as they shut down, which a young process is much the likeliest to do.
 */
const MIN_AGE_MS = 1000;

/** Samples a process to its end or the observer's, and gives what a reader of the slices must be told. */
export function recordProcess(target: Target, observer: AttachObserver): Promise<string[]> {
  return new ProcessSampler(target, observer.sampling, observer.onSlice).run(observer.stop, () => {
    observer.onStart(target.process);
    observer.onUnderWay();
  });
}

/** The same for every Node process among a process and its descendants, also those that start later. */
export async function recordProcessTree(
  rootPid: number,
  options: OpenOptions,
  observer: AttachObserver,
): Promise<string[]> {
  const rootIsNode = inspectAny(rootPid).isNode;
  const tree = new ProcessTree(rootPid, MIN_AGE_MS);
  const recordings: Promise<string[]>[] = [];
  const startMs = performance.now();
  let isStopped = false;
  const stop = observer.stop.then(() => {
    isStopped = true;
  });
  function missed(pid: number, error: unknown): string[] {
    if (!(error instanceof CalltimeError)) throw error;
    if (!tryInspect(pid)) return [`process ${pid} ended before it could be sampled`];
    return [`left out: ${error.message}`];
  }

  for (let round = 0; tree.isAlive && !isStopped; round++) {
    // One after another, because each may need the port that the one before had.
    const queue = tree.newNodes();
    for (const [turn, pid] of queue.entries()) {
      if (isStopped) break;
      try {
        const target = await attachToPid(pid, { ...options, freesPort: true });
        const ageMs = system.inspect(pid)?.ageMs ?? Number.POSITIVE_INFINITY;
        if (ageMs < performance.now() - startMs) {
          const age = formatWeight(ageMs / 1000, 'seconds');
          recordings.push(Promise.resolve([`process ${pid}: its first ${age} are missing, before calltime attached`]));
        }
        recordings.push(recordProcess(target, { ...observer, onUnderWay() {} }).catch((error) => missed(pid, error)));
      } catch (error) {
        if (pid === rootPid && rootIsNode) throw error;
        // A later one may have the port, as when a cluster's primary has signalled its workers.
        if (error instanceof PortTakenError && queue.indexOf(pid) === turn && turn < queue.length - 1) queue.push(pid);
        else recordings.push(Promise.resolve(missed(pid, error)));
      }
    }
    if (round === 0) observer.onUnderWay();
    await within(TREE_POLL_MS, stop);
  }
  return (await Promise.all(recordings)).flat();
}
