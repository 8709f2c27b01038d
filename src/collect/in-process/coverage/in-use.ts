import type { Profiler } from 'node:inspector';
import { Script } from 'node:vm';
import { OWN_SCRIPT_PREFIX } from '../../core/own-files.js';
import { postSync } from '../../v8/post-sync.js';
import { ownSession } from './session.js';

export const COVERAGE_IS_TAKEN = "V8's call counts are in use, as by a coverage tool";
export const HOW_TO_PROBE = 'start with CALLTIME_MODE=manual node --require calltime/register';

let tests = 0;

/**
 * Whether a tool has precise coverage on in this thread. V8 keeps one set of counts, which each reading resets, so a
 * second user would rob the first.
 *
 * No request tells, but the best-effort report, which resets nothing, gives it away. Only with precise coverage does
 * it get both of these right: a function that was compiled and never called, and one that threw at once.
 */
export function isCoverageInUse(): boolean {
  const url = `${OWN_SCRIPT_PREFIX}coverage-test-${tests++}`;
  const source = `[(function called() { throw 0 }), (function uncalled() { throw 0 })] // ${url}`;
  const functions: (() => never)[] = new Script(source, { filename: url }).runInThisContext();
  try {
    functions[0]();
  } catch {
    // That is all it does.
  }
  const { result } = postSync<Profiler.GetBestEffortCoverageReturnType>(ownSession(), 'Profiler.getBestEffortCoverage');
  const reported = result.find((script) => script.url === url)?.functions ?? [];
  const [called, uncalled] = functions.map(({ name }) => reported.find((each) => each.functionName === name));
  return called?.ranges[0].count === 1 && uncalled?.ranges[0].count === 0;
}
