import { attempt } from '../../../../model/errors.js';
import { monotonicMs } from '../../../core/time.js';
import type { NodeProcess } from '../node-process.js';
import { activityOf, isWaitingForWork } from '../stack/activity.js';
import { isJs, roleOf } from '../stack/frames.js';
import type { Snapshot } from '../stack/snapshot.js';
import type { Stack } from '../stack/unwinder.js';
import { NodeThread } from '../threads/node-thread.js';
import { IGNORING, PerfRing } from '../threads/perf-ring.js';
import { stopBriefly } from '../threads/ptrace.js';
import { type Block, isSameBlock, snapshotOfBlock } from '../threads/task.js';
import type { Way } from '../threads/way.js';
import type { Dump, DumpedThread } from './messages.js';
import { SliceTables } from './slice-tables.js';

interface Sighting {
  readonly stack: Stack | undefined;
  readonly block?: Block;
}

/** The most that perf events copy. */
const STACK_BYTES = 60 * 1024;
const INTERVAL_MS = 0.25;
/** A thread may wait long for a core, or stay in the kernel, where only a privileged user gets samples. */
const LIMIT_MS = 3000;
/** For a whole stack, before one that is cut will do. */
const MAX_TRIES = 5;

/** Where each thread of a process is. */
export function dump(process: NodeProcess, way: Way): Dump {
  const tables = new SliceTables();
  const threads = process.threadIds().flatMap((tid) => {
    const thread = new NodeThread(process, tid);
    const sighting = sight(thread, way, LIMIT_MS);
    thread.task.close();
    return sighting ? [describe(thread, sighting, tables)] : [];
  });
  return { process: process.facts, threads, sourceMapUrls: tables.sourceMapUrls };
}

/** `undefined` if the thread has ended. Without a way, it waits for the thread to block. */
export function sight(thread: NodeThread, way: Way | undefined, limitMs: number): Sighting | undefined {
  const { task, isolate } = thread;
  const { memory } = thread.process.space;
  let best: Sighting = { stack: undefined };
  let tries = 0;
  const isEnough = (): boolean => best.stack?.isWhole === true || tries >= (best.stack ? 1 : 10) * MAX_TRIES;
  function consider(snapshot: Snapshot | undefined, block?: Block): void {
    if (!snapshot || isEnough()) return;
    isolate.beginRound();
    const stack = thread.unwind(snapshot);
    if (stack || !best.stack) best = { stack, block };
    tries++;
  }

  let ring: PerfRing | undefined;
  const reader = { ...IGNORING, onSample: (_: number, snapshot: Snapshot) => consider(snapshot) };
  const pause = new Int32Array(new SharedArrayBuffer(4));
  try {
    for (const endMs = monotonicMs() + limitMs; !isEnough() && monotonicMs() < endMs; ) {
      const { runs } = task.usage();
      const state = task.state();
      if (state === 'gone') return undefined;
      if (state !== 'running') {
        const snapshot = snapshotOfBlock(state, memory, STACK_BYTES);
        if (isSameBlock(state, task.state()) && task.usage().runs === runs) consider(snapshot, state);
      } else if (way === 'ptrace') {
        consider(stopBriefly(task.tid, memory, STACK_BYTES)?.snapshot);
      } else if (way) {
        const options = {
          intervalMs: INTERVAL_MS,
          stackBytes: STACK_BYTES,
          includesKernel: way === 'perf',
          slackMs: 0,
        };
        ring ??= attempt(() => new PerfRing(task.tid, memory, options));
        ring?.read(ring.unreadBytes, reader);
      }
      if (!isEnough()) Atomics.wait(pause, 0, 0, INTERVAL_MS);
    }
    return best;
  } finally {
    ring?.close();
  }
}

function describe(thread: NodeThread, { stack, block }: Sighting, tables: SliceTables): DumpedThread {
  const activity = stack && activityOf(stack, thread.facts.kind);
  const isIdle = stack && block && thread.facts.kind !== 'other' && isWaitingForWork(stack, thread.facts.kind);
  const waits = stack?.frames.some((frame) => roleOf(frame) === 'atomicsWait');
  const shown = isIdle ? stack.frames : (activity?.frames ?? []);
  const indexes = shown.map((frame) => tables.functionOf(frame));
  const functions = tables.rawFunctions();
  const frames = shown.map((frame, at) => ({
    func: functions[indexes[at]],
    position: isJs(frame) ? frame.func.script.positionAt(frame.offset) : undefined,
  }));
  // As V8's debugger shows it.
  if (waits)
    frames.splice(
      Math.max(
        0,
        frames.findIndex(({ func }) => 'url' in func),
      ),
      0,
      { func: { name: 'wait' }, position: undefined },
    );
  const state = !block ? 'running' : isIdle ? 'idle' : waits ? 'waiting' : 'blocked';
  return { ...thread.facts, state, systemCall: block && block.systemCall >= 0 ? block.systemCall : undefined, frames };
}
