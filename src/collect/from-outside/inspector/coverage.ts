// V8 drops a thread's precise coverage, as c8, Jest and Vitest take it, when a session that has enabled the profiler or
// the debugger leaves. The tool then reports untested code as covered.
import type { Profiler } from 'node:inspector';
import type { Session } from '../../v8/session.js';
import { evaluate } from './evaluate.js';

/** No request tells the mode of coverage, so this calls a function and sees whether V8 remembers that. */
export async function isTakingCoverage(session: Session): Promise<boolean> {
  async function isRemembered(): Promise<boolean> {
    // Unlike the precise kind, this leaves the counts as they are.
    const { result } = await session.send<Profiler.GetBestEffortCoverageReturnType>('Profiler.getBestEffortCoverage');
    return result.some(({ functions }) =>
      functions.some(({ functionName, ranges }) => functionName === 'calltimeCoverageProbe' && ranges[0].count > 0),
    );
  }
  // Asking takes a walk of the heap.
  if (!(await evaluate(session, 'mayTakeCoverage')).value) return false;
  const { objectId } = await evaluate(session, 'coverageProbe');
  if (!(await isRemembered())) return false;
  // Node 20 remembers any function until it is collected. This request collects garbage without the event loop.
  await session.send('Runtime.queryObjects', { prototypeObjectId: objectId });
  return isRemembered();
}
