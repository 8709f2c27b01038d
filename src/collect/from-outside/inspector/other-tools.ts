// Coverage and profiles that the target takes of itself, and which calltime's requests would spoil.
import type { Profiler } from 'node:inspector';
import { system } from '../../os/system.js';
import { evaluate } from './evaluate.js';
import type { NodeInternals } from './node-internals.js';

/**
 * Whether the thread counts precise coverage, as for c8, Jest or Vitest. V8 drops it when a session that has enabled
 * the profiler or the debugger leaves, and the tool then reports untested code as covered.
 */
export async function isTakingCoverage(node: NodeInternals, localPid: number | undefined): Promise<boolean> {
  if ((await node.membersOf('env')).get('NODE_V8_COVERAGE')?.value) return true;
  // The program may have deleted the variable, or started coverage through a session of its own.
  const wasAsked = localPid !== undefined && system.look(localPid)?.hasCoverageFolder;
  return (wasAsked || (await node.hasLoadedInspector())) && probeCoverage(node);
}

/** No request tells the mode of coverage, so this calls a function and sees whether V8 remembers that. */
async function probeCoverage({ session }: NodeInternals): Promise<boolean> {
  async function isRemembered(): Promise<boolean> {
    // Unlike the precise kind, this leaves the counts as they are.
    const { result } = await session.send<Profiler.GetBestEffortCoverageReturnType>('Profiler.getBestEffortCoverage');
    return result.some(({ functions }) =>
      functions.some(({ functionName, ranges }) => functionName === 'calltimeCoverageProbe' && ranges[0].count > 0),
    );
  }
  const { objectId } = await evaluate(session, 'coverageProbe');
  if (!(await isRemembered())) return false;
  // Node 20 remembers any function until it is collected. This request collects garbage without the event loop.
  await session.send('Runtime.queryObjects', { prototypeObjectId: objectId });
  return isRemembered();
}

/** Whether the thread was started with this flag of Node's. */
export async function hasFlag(node: NodeInternals, flag: '--cpu-prof' | '--heap-prof'): Promise<boolean> {
  const [execArgv, env] = await Promise.all([node.stringsOf('execArgv'), node.membersOf('env')]);
  const words = [...execArgv, ...String(env.get('NODE_OPTIONS')?.value).split(' ')];
  return words.some((word) => word.replaceAll('_', '-').replaceAll('"', '') === flag);
}
