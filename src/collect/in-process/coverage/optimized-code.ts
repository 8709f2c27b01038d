import { DROP_OPTIMIZED_CODE } from '../../core/sampling.js';
import { monotonicMs } from '../../core/time.js';
import { postSync } from '../../v8/post-sync.js';
import { isCoverageInUse } from './in-use.js';
import { ownSession } from './session.js';

const MAY_BE_HIDDEN = 'the time of a function that was hot before sampling began may be shown in its caller';

let droppedAtMs = Number.NEGATIVE_INFINITY;

/**
 * Has V8 optimize this thread's code anew, for a sampler that is about to start, unless it was asked to within the last
 * `restMs`. Where it does not, it gives a note.
 */
export function dropOptimizedCode(restMs = 0): string[] {
  if (monotonicMs() - droppedAtMs < restMs) return [`${MAY_BE_HIDDEN}, since another profile began just before`];
  if (isCoverageInUse()) return [`${MAY_BE_HIDDEN}, since V8's coverage is in use`];
  droppedAtMs = monotonicMs();
  postSync(ownSession(), 'Profiler.enable');
  for (const [method] of DROP_OPTIMIZED_CODE) postSync(ownSession(), method);
  postSync(ownSession(), 'Profiler.disable');
  return [];
}
