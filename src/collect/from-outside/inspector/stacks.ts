import { unresolvedFunction } from '../../../formats/v8-functions.js';
import { isOwnUrl } from '../../core/own-files.js';
import { ANSWER_LIMIT_MS, within } from '../../core/waiting.js';
import { waitsForTask } from '../../v8/pool-waits.js';
import { ignoreClosed } from '../../v8/session.js';
import { type TargetThread, watchThreads } from '../../v8/threads.js';
import { call, SCRIPT_URL, untilReady } from './evaluate.js';
import { type CallSite, captureStack } from './in-target.js';
import { blocked } from './refusals.js';
import type { Target } from './target.js';

/** A place that is being run, in original sources. A function of V8's own has no file. */
export interface StackFrame {
  readonly name: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
}

export interface ThreadStack {
  readonly threadId: number;
  readonly name: string;
  /** `waiting` is in `Atomics.wait`. `blocked` is in other native code, where it cannot be asked for its stack. */
  readonly state: 'running' | 'idle' | 'waiting' | 'blocked';
  /** Innermost first. */
  readonly frames: readonly StackFrame[];
}

const WORKER_LIMIT_MS = 3000;

/** Asks each thread where it is. None is paused: each answers between two of its statements, and goes on. */
export async function takeStacks(target: Target): Promise<ThreadStack[]> {
  const asked: Promise<ThreadStack | undefined>[] = [];
  const watching = watchThreads(target.session, (thread) => asked.push(stackOf(target, thread).catch(ignoreClosed)));
  const isListed = await within(
    ANSWER_LIMIT_MS,
    watching.then(() => true),
  );
  if (!isListed) throw blocked(`process ${target.process.pid}`);
  const stacks = await Promise.all(asked);
  return stacks.filter((stack) => stack !== undefined).sort((a, b) => a.threadId - b.threadId);
}

async function stackOf(target: Target, { session, threadId, name }: TargetThread): Promise<ThreadStack> {
  const all = await (threadId === 0
    ? within(ANSWER_LIMIT_MS, call(session, captureStack))
    : within(
        WORKER_LIMIT_MS,
        untilReady(session).then(() => call(session, captureStack)),
      ));
  if (!all) return { threadId, name, state: 'blocked', frames: [] };
  // On top lie our functions, and the two frames of the expression that called them.
  const sites = all.slice(all.findLastIndex(({ url }) => url === SCRIPT_URL) + 3).filter(({ url }) => !isOwnUrl(url));
  await within(
    WORKER_LIMIT_MS,
    target.learnSourceMaps(
      session,
      sites.map(({ url }) => url),
    ),
  );
  return { threadId, name, state: stateOf(sites), frames: sites.map((site) => frameOf(target, site)) };
}

function stateOf([top, caller]: readonly CallSite[]): ThreadStack['state'] {
  if (!top) return 'idle';
  if (top.url || top.name !== 'wait') return 'running';
  return caller && waitsForTask({ functionName: caller.name, url: caller.url }) ? 'idle' : 'waiting';
}

function frameOf({ symbols }: Target, site: CallSite): StackFrame {
  const { url, line, column } = site;
  const start = {
    functionName: site.name,
    url,
    lineNumber: site.functionLine - 1,
    columnNumber: site.functionColumn - 1,
  };
  const { name, file } = symbols?.functionAt(start) ?? unresolvedFunction(start);
  if (!url) return { name };
  return {
    name,
    ...(symbols?.locate({ url, lineNumber: line - 1, columnNumber: column - 1 }) ?? { file, line, column }),
  };
}
