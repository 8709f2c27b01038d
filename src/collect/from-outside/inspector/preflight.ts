import { CalltimeError } from '../../../model/errors.js';
import { countsBytes, type Sampling } from '../../core/sampling.js';
import { DEADLOCK_FLAG, SAMPLER_DEADLOCKS } from '../../os/runtimes.js';
import type { TargetThread } from '../../v8/threads.js';
import { internalsOf } from './node-internals.js';
import { takesCoverage } from './refusals.js';
import type { Target } from './target.js';

/** Refuses a thread that V8's sampler would harm. It must come before the first request to that sampler. */
export async function checkCanSample(
  target: Target,
  { session, threadId }: Pick<TargetThread, 'session' | 'threadId'>,
  { mode }: Sampling,
): Promise<void> {
  const node = await internalsOf(session);
  const what = threadId === 0 ? `process ${target.process.pid}` : 'it';
  if (countsBytes(mode)) {
    // A thread has only one sampler of allocations.
    if (!(await node.hasFlag('--heap-prof'))) return;
    throw new CalltimeError(`${what} runs with --heap-prof, whose profile this mode would erase; use another --mode`);
  }
  if (target.process.runtime?.startsWith('node 20.') && (await node.hasFlag(DEADLOCK_FLAG))) {
    throw new CalltimeError(`${what} cannot be sampled: ${SAMPLER_DEADLOCKS}`);
  }
  if (node.hadCoverage) {
    throw takesCoverage(what, 'use --mode alloc, or run it without coverage');
  }
  // Removing the last listener restores the signal's default action. Node arms no new one while its inspector is open.
  if (threadId === 0 && (await node.membersOf('_events')).get('SIGPROF')?.objectId) {
    throw new CalltimeError(
      `${what} has a SIGPROF listener, as signal-exit 2 adds, and the sampler's signal would kill it if it removed that; use dump or --mode alloc, or restart it under calltime run`,
    );
  }
}
