// A sampler that starts late does not know the code that V8 compiled for a loop while the loop ran, and books its time
// to the caller. That shows as a function that is on the stack before and after a profile, but is not in it.
import { fileOfUrl } from '../../../formats/v8/functions.js';
import { type CallFrame, type CpuProfile, IDLE_NAME } from '../../../formats/v8/profile.js';
import type { Session } from '../../v8/session.js';
import { pauseForStack } from './call-sites.js';

/**
 * The program's functions that are on the thread's stack now, and not in a profile that has just ended. Taking the
 * stack stalls the thread, so one that was mostly idle is spared that.
 */
export async function unsampledFunctions(session: Session, profile: CpuProfile): Promise<string[]> {
  if (isMostlyIdle(profile)) return [];
  const frames = (await pauseForStack(session)).sites.map(({ callFrame }) => callFrame);
  const missing = new Set(frames.filter(isProgram).map(keyOf));
  for (const { callFrame } of profile.nodes) missing.delete(keyOf(callFrame));
  return [...missing];
}

/** Has all code optimized anew, which slows the program for a moment. */
export async function dropOptimizedCode(session: Session): Promise<void> {
  // Turning on coverage is the one request that does so without involving the debugger.
  await Promise.all([session.send('Profiler.startPreciseCoverage'), session.send('Profiler.stopPreciseCoverage')]);
}

function isMostlyIdle({ nodes, samples = [] }: CpuProfile): boolean {
  const idle = nodes.find(({ callFrame }) => callFrame.functionName === IDLE_NAME);
  return samples.filter((id) => id === idle?.id).length > samples.length / 2;
}

function isProgram({ url }: CallFrame): boolean {
  return url !== '<eval>' && !url.startsWith('node:') && !url.startsWith('wasm:');
}

/** The debugger and the sampler can name a function differently, but agree on its line. */
function keyOf({ url, lineNumber, functionName }: CallFrame): string {
  return `${Math.max(lineNumber, 0)}:${functionName.split('.').at(-1)}:${fileOfUrl(url)}`;
}
