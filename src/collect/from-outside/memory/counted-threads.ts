import type { Recording, Thread } from '../../../model/recording.js';
import { transform } from '../../../model/transforms.js';
import { HELPER_NAME_PREFIX } from '../../core/helper-thread.js';

/**
 * Under `run --counts --sampler external`, the agent counts a thread's calls and the sampler takes its stacks, and each
 * has its own id for it. This makes them one thread, under the agent's.
 */
export class CountedThreads {
  /** The agent's, by pid and then by id. */
  readonly #known = new Map<number | undefined, Map<string, Thread>>();

  /** For a whole recording, or for each slice in turn: the agent lists a thread well before its first slice. */
  join(recording: Recording): Recording {
    const { threads } = recording;
    for (const thread of threads) if (thread.measurement.method === 'count') this.#learn(thread);
    const joined = new Map(threads.filter(isSampled).map((thread) => [thread, this.#counted(thread)]));
    // Only the sampler's description says that turns were watched.
    const minTurnsMs = new Map([...joined.values()].map((thread) => [thread?.id, thread?.minTurnMs]));
    return transform(recording, {
      thread: (thread) =>
        isSampled(thread) ? joined.get(thread) : { ...thread, minTurnMs: minTurnsMs.get(thread.id) },
    });
  }

  #learn(thread: Thread): void {
    const { pid } = thread.process;
    this.#known.set(pid, (this.#known.get(pid) ?? new Map<string, Thread>()).set(thread.id, thread));
  }

  /** `undefined` for a thread of ours. */
  #counted(sampled: Thread): Thread | undefined {
    if (sampled.name.startsWith(HELPER_NAME_PREFIX)) return undefined;
    const thread: Thread = { ...sampled, measurement: { ...sampled.measurement, method: 'count' } };
    const known = [...(this.#known.get(sampled.process.pid)?.values() ?? [])];
    // A pid can be used again.
    const mains = known.filter(({ threadId }) => threadId === 0).sort((a, b) => a.startMs - b.startMs);
    const process = (mains.findLast(({ startMs }) => startMs <= sampled.endMs) ?? mains[0])?.process;
    if (!process) return thread;
    const isSame = ({ threadId, process: { id } }: Thread): boolean =>
      id === process.id && threadId === sampled.threadId;
    const same = sampled.isNative ? undefined : known.find(isSame);
    return { ...thread, process, ...(same && { id: same.id, name: same.name, tag: same.tag }) };
  }
}

function isSampled({ measurement }: Thread): boolean {
  return measurement.method === 'sample';
}
