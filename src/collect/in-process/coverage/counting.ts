import type { Profiler } from 'node:inspector';
import { isMainThread } from 'node:worker_threads';
import { postSync } from '../../v8/post-sync.js';
import { isCoverageOff } from '../patches/inspector-use.js';
import { ownSession } from './session.js';

/**
 * V8's counting of calls, running from construction.
 *
 * Plain counting turns the optimizers off, and counts each resume of an async function or a generator as a call.
 * Block coverage counts those once, but only in functions compiled from now on; and it leaves the optimizers on, under
 * which older functions lose most of their calls. So this uses block coverage with the optimizers off. Their flags
 * belong to the whole process, which leaves that to the main thread.
 */
export class Counting {
  #turnOptimizersOn: (() => void) | undefined;

  constructor() {
    postSync(ownSession(), 'Profiler.enable');
    this.#turnOptimizersOn = turnOptimizersOff();
    postSync(ownSession(), 'Profiler.startPreciseCoverage', { callCount: true, detailed: isMainThread });
  }

  /** The counts since the last call. */
  take(): Profiler.ScriptCoverage[] {
    return postSync<Profiler.TakePreciseCoverageReturnType>(ownSession(), 'Profiler.takePreciseCoverage').result;
  }

  stop(): void {
    if (!this.#turnOptimizersOn) return;
    this.#turnOptimizersOn();
    this.#turnOptimizersOn = undefined;
    postSync(ownSession(), 'Profiler.stopPreciseCoverage');
    if (isCoverageOff()) postSync(ownSession(), 'Profiler.disable');
  }
}

/** Until the returned function is called. */
export function turnOptimizersOff(): () => void {
  const turnedOff = isMainThread ? ['turbofan', 'maglev'].filter(turnOff) : [];
  return () => {
    for (const flag of turnedOff) process.getBuiltinModule('node:v8').setFlagsFromString(`--${flag}`);
  };
}

/** Says whether the flag was on. Flags cannot be read, but the tag is a hash of them. */
function turnOff(flag: string): boolean {
  const { cachedDataVersionTag, setFlagsFromString } = process.getBuiltinModule('node:v8');
  const before = cachedDataVersionTag();
  setFlagsFromString(`--no-${flag}`);
  return cachedDataVersionTag() !== before;
}
