import { fileOfUrl } from '../../../formats/v8-functions.js';
import type { CpuProfile, HeapProfile } from '../../../formats/v8-profile.js';
import { isOwnUrl } from '../../core/own-files.js';
import type { Session } from '../../v8/session.js';
import { call } from './evaluate.js';
import { type CallSite, captureStack } from './in-target.js';

/**
 * A sampler that starts late does not know the code that V8 compiled for a loop while the loop ran, and books its time
 * to the caller. That shows as a function that was on the stack before and after a profile, but is not in it. The
 * remedy is to have all code optimized anew, which slows a program for a moment, so it is used only then.
 *
 * Returns whether it was, which means that the profile is wrong.
 */
export async function revealHiddenLoops(
  session: Session,
  stackBefore: readonly CallSite[],
  profile: CpuProfile | HeapProfile,
): Promise<boolean> {
  if (stackBefore.length === 0 || 'head' in profile) return false;
  const missing = new Set(stackBefore.filter(isProgram).map(keyOfSite));
  for (const { callFrame } of profile.nodes) {
    missing.delete(keyOf(callFrame.url, Math.max(callFrame.lineNumber + 1, 1), callFrame.functionName));
  }
  if (missing.size === 0) return false;
  const stackAfter = await call(session, captureStack);
  if (!stackAfter.some((site) => missing.has(keyOfSite(site)))) return false;
  // Turning on coverage is the one request that drops all optimized code without involving the debugger.
  await Promise.all([session.send('Profiler.startPreciseCoverage'), session.send('Profiler.stopPreciseCoverage')]);
  return true;
}

function isProgram({ url }: CallSite): boolean {
  return url !== '' && url !== '<eval>' && !url.startsWith('node:') && !isOwnUrl(url);
}

function keyOfSite({ url, functionLine, name }: CallSite): string {
  return keyOf(url, functionLine, name);
}

function keyOf(url: string, line: number, name: string): string {
  return `${line}:${name.split('.').at(-1)}:${fileOfUrl(url)}`;
}
