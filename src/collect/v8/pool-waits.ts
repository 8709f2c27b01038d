import { namedFrame } from '../../formats/v8/functions.js';
import { type CallFrame, type CpuProfile, IDLE_NAME } from '../../formats/v8/profile.js';

const POOL_URL = /[\\/]node_modules[\\/](piscina|tinypool)[\\/]/;

/**
 * The workers of these pools wait for their next task in `Atomics.wait`, not in the event loop. V8's samples do not
 * tell that from work, so the function that does nothing else is known by its name.
 */
export function waitsForTask({ functionName, url }: Pick<CallFrame, 'functionName' | 'url'>): boolean {
  return functionName === 'atomicsWaitLoop' && POOL_URL.test(url);
}

/** Moves the samples of a pool's waiting to an idle node. What the waiting function calls stays work. */
export function withPoolWaitsIdle(profile: CpuProfile): CpuProfile {
  const waiting = new Set(profile.nodes.filter(({ callFrame }) => waitsForTask(callFrame)).map(({ id }) => id));
  if (waiting.size === 0) return profile;
  const idle = { id: -1, callFrame: namedFrame(IDLE_NAME) };
  return {
    ...profile,
    nodes: [...profile.nodes, idle],
    samples: profile.samples?.map((id) => (waiting.has(id) ? idle.id : id)),
  };
}
