import { formatWeight } from '../../../model/display.js';
import { CalltimeError } from '../../../model/errors.js';
import type { Recording } from '../../../model/recording.js';
import type { Sampling } from '../../core/sampling.js';
import { within } from '../../core/waiting.js';
import { system } from '../../os/system.js';
import { Family, glanceAt } from './family.js';
import { attachToPid, type OpenOptions } from './open.js';
import { ProcessSampler } from './process-sampler.js';
import { lookAtAny, PortTakenError } from './refusals.js';
import type { Target } from './target.js';

export interface Recorder {
  readonly sampling: Sampling;
  /** Resolves when the user has had enough. */
  readonly stop: Promise<void>;
  /** A process is being sampled from now on. */
  onStart(target: Target): void;
  /** So are all that were there to begin with. */
  onUnderWay(): void;
  onSlice(slice: Recording): void;
}

const FAMILY_POLL_MS = process.platform === 'linux' ? 200 : 2000;
/** Node 20 and 22 abort on a SIGUSR1 that comes as they shut down, which a young process is much the likeliest to do. */
const MIN_AGE_MS = 1000;

/** Samples a process to its end or the recorder's, and gives what a reader of the slices must be told. */
export function recordProcess(target: Target, recorder: Recorder): Promise<string[]> {
  return new ProcessSampler(target, recorder.sampling, recorder.onSlice).run(recorder.stop, () => {
    recorder.onStart(target);
    recorder.onUnderWay();
  });
}

/** The same for every Node process among a process and its descendants, also those that start later. */
export async function recordFamily(rootPid: number, options: OpenOptions, recorder: Recorder): Promise<string[]> {
  const rootIsNode = lookAtAny(rootPid).isNode;
  const family = new Family(rootPid, MIN_AGE_MS);
  const recordings: Promise<string[]>[] = [];
  const startMs = performance.now();
  let isStopped = false;
  const stop = recorder.stop.then(() => {
    isStopped = true;
  });
  function missed(pid: number, error: unknown): string[] {
    if (!(error instanceof CalltimeError)) throw error;
    if (!glanceAt(pid)) return [`process ${pid} ended before it could be sampled`];
    return [`left out: ${error.message}`];
  }

  for (let round = 0; family.isAlive && !isStopped; round++) {
    // One after another, because each may need the port that the one before had.
    const queue = family.newNodes();
    for (const [turn, pid] of queue.entries()) {
      if (isStopped) break;
      try {
        const target = await attachToPid(pid, { ...options, freesPort: true });
        const ageMs = system.look(pid)?.ageMs ?? Number.POSITIVE_INFINITY;
        if (ageMs < performance.now() - startMs) {
          const age = formatWeight(ageMs / 1000, 'seconds');
          recordings.push(Promise.resolve([`process ${pid}: its first ${age} are missing, before calltime attached`]));
        }
        recordings.push(recordProcess(target, { ...recorder, onUnderWay() {} }).catch((error) => missed(pid, error)));
      } catch (error) {
        if (pid === rootPid && rootIsNode) throw error;
        // A later one may have the port, as when a cluster's primary has signalled its workers.
        if (error instanceof PortTakenError && queue.indexOf(pid) === turn && turn < queue.length - 1) queue.push(pid);
        else recordings.push(Promise.resolve(missed(pid, error)));
      }
    }
    if (round === 0) recorder.onUnderWay();
    await within(FAMILY_POLL_MS, stop);
  }
  return (await Promise.all(recordings)).flat();
}
