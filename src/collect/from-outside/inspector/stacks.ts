import { unresolvedFunction } from '../../../formats/v8/functions.js';
import { ANSWER_LIMIT_MS, within } from '../../core/waiting.js';
import { waitsForTask } from '../../v8/pool-waits.js';
import { ignoreClosed } from '../../v8/session.js';
import { type TargetThread, watchThreads } from '../../v8/threads.js';
import type { StackFrame, ThreadStack } from '../shared/outside-sampler.js';
import { type CallSite, type PausedStack, pauseForStack } from './call-sites.js';
import { internalsOf } from './node-internals.js';
import { blocked, takesCoverage } from './refusals.js';
import { noticeTermination, roundTrip } from './request-queue.js';
import type { Target } from './target.js';

const WORKER_LIMIT_MS = 3000;
/** For a thread that answers. Turning on the debugger takes longer the more code there is. */
const STACK_LIMIT_MS = 3 * ANSWER_LIMIT_MS;
/** The debugger does not show the frame of `Atomics.wait`, but puts its caller at the name of the function called. */
const WAIT_CALL = /^(Atomics)?wait\s*\(/i;

/** Asks each thread where it is. */
export async function takeStacks(target: Target): Promise<ThreadStack[]> {
  const threads: TargetThread[] = [];
  const watching = watchThreads(target.session, (thread) => threads.push(thread), noticeTermination);
  const isListed = await within(
    ANSWER_LIMIT_MS,
    watching.then(() => true),
  );
  if (!isListed) throw blocked(`process ${target.process.pid}`);
  const stacks = await Promise.all(threads.map((thread) => stackOf(target, thread).catch(ignoreClosed)));
  return stacks.filter((stack) => stack !== undefined).sort((a, b) => a.threadId - b.threadId);
}

async function stackOf(target: Target, { session, threadId, name }: TargetThread): Promise<ThreadStack> {
  async function pause(): Promise<PausedStack> {
    if ((await internalsOf(session)).hadCoverage) {
      throw takesCoverage(`process ${target.process.pid}`, 'run it without coverage');
    }
    return pauseForStack(session, true);
  }
  const answers = await within(threadId === 0 ? ANSWER_LIMIT_MS : WORKER_LIMIT_MS, roundTrip(session));
  const stack = answers && (await within(STACK_LIMIT_MS, pause()));
  if (!stack) return { threadId, name, state: 'blocked', isUnread: true, frames: [] };
  const { sites, nextText } = stack;
  for (const { callFrame, sourceMapUrl } of sites) {
    if (sourceMapUrl) target.symbols?.addSourceMap(callFrame.url, sourceMapUrl);
  }
  const frames = sites.map((site) => frameOf(target, site));
  if (!WAIT_CALL.test(nextText)) return { threadId, name, state: sites.length > 0 ? 'running' : 'idle', frames };
  const state = waitsForTask(sites[0].callFrame) ? 'idle' : 'waiting';
  return { threadId, name, state, frames: [{ name: 'wait' }, ...frames] };
}

function frameOf({ symbols }: Target, { callFrame, lineNumber, columnNumber }: CallSite): StackFrame {
  const { name, file } = symbols?.functionAt(callFrame) ?? unresolvedFunction(callFrame);
  const original = symbols?.locate({ url: callFrame.url, lineNumber, columnNumber });
  return { name, ...(original ?? { file, line: lineNumber + 1, column: columnNumber + 1 }) };
}
