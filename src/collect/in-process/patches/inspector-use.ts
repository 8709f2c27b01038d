// Who else uses this thread's inspector. V8 has one coverage for each thread, which any session can end, and it sends
// `console.profile()` to every session whose profiler is on.
import { attempt } from '../../../model/errors.js';
import { nodeOptions } from '../../core/command-line.js';
import { DEADLOCK_FLAG, NODE_MAJOR } from '../../os/runtimes.js';
import { COVERAGE_USERS } from '../../protocol/shared-cells.js';
import { intercept } from './patch.js';
import { registration } from './registration.js';

const HAS_NODE_COVERAGE =
  Boolean(process.env.NODE_V8_COVERAGE) || /--experimental[-_]test[-_]coverage\b/.test(nodeOptions());

/** Whether Node has a session of its own with the profiler on. It prints every `console.profile()` on stderr. */
export const HAS_NODE_PROFILER: boolean = HAS_NODE_COVERAGE || /--cpu[-_]prof(\s|$)/.test(nodeOptions());
/** V8 has one sampler of allocations for each thread. */
export const HAS_NODE_HEAP_PROFILER: boolean = /--heap[-_]prof(\s|$)/.test(nodeOptions());
export const SAMPLER_MAY_DEADLOCK: boolean =
  NODE_MAJOR === 20 && nodeOptions().replaceAll('_', '-').includes(DEADLOCK_FLAG);

/** As far as Node's options tell, and the sessions since `followInspectorSessions`. */
export function isCoverageOn(cells: Int32Array = registration().cells): boolean {
  return HAS_NODE_COVERAGE || Atomics.load(cells, COVERAGE_USERS) > 0;
}

/** Whether it is certain that no tool relies on coverage. */
export function isCoverageOff(): boolean {
  return registration().profilingSessions !== undefined && !isCoverageOn();
}

export function countCoverageUser(by: 1 | -1): void {
  Atomics.add(registration().cells, COVERAGE_USERS, by);
}

/** Whether a `console.profile()` could now reach a session of the program's, or a debugger's. */
export function hasOtherProfilers(): boolean {
  const { url } = process.getBuiltinModule('node:inspector');
  return Boolean(registration().profilingSessions?.size) || url() !== undefined;
}

/** Notes from now on which of the program's sessions turn on the profiler, or coverage. */
export function followInspectorSessions(): void {
  const inspector = attempt(() => process.getBuiltinModule('node:inspector'));
  if (!inspector || registration().profilingSessions) return;
  const profiling = new Set<object>();
  const covering = new Set<object>();
  registration().profilingSessions = profiling;

  function follow(session: object, method: unknown): undefined {
    const coveringBefore = covering.size;
    if (method === 'Profiler.enable') profiling.add(session);
    if (method === 'Profiler.disable') profiling.delete(session);
    if (method === 'Profiler.startPreciseCoverage') covering.add(session);
    if (method === 'Profiler.stopPreciseCoverage' || method === 'Profiler.disable') covering.delete(session);
    if (covering.size !== coveringBefore) countCoverageUser(covering.size > coveringBefore ? 1 : -1);
  }
  intercept(inspector.Session.prototype, 'post', (args, session) => follow(session as object, args[0]));
  intercept(inspector.Session.prototype, 'disconnect', (_, session) => follow(session as object, 'Profiler.disable'));
}
