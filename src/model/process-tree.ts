import { kindOf } from './functions.js';
import { groupBy } from './group-by.js';
import type { Process, Recording, Thread } from './recording.js';
import { spanOf } from './span.js';

export interface ThreadNode {
  readonly thread: Thread;
  /** The weight of all that ran, so neither idle nor waiting. */
  readonly busy: number;
}

export interface ProcessNode {
  readonly process: Process;
  readonly startMs: number;
  readonly endMs: number;
  /** Of its own threads, not of its children. */
  readonly busy: number;
  readonly threads: readonly ThreadNode[];
  /** In the order started. */
  readonly children: ProcessNode[];
}

/** The processes whose parent was not recorded, in the order started, each with its descendants. */
export function processTree(recording: Recording): ProcessNode[] {
  const busy = busyOfEachThread(recording);
  const threads = recording.threads.map((thread, index): ThreadNode => ({ thread, busy: busy[index] }));
  const threadsOf = groupBy(threads, ({ thread }) => thread.process.id);

  const roots: ProcessNode[] = [];
  // Pids are reused, so a parent is the last process to have started with that pid. That also rules out cycles.
  const latestWithPid = new Map<number | undefined, ProcessNode>();
  for (const node of [...threadsOf.values()].map(nodeOf).sort((a, b) => a.startMs - b.startMs)) {
    const { pid, parentPid } = node.process;
    (latestWithPid.get(parentPid)?.children ?? roots).push(node);
    if (pid !== undefined) latestWithPid.set(pid, node);
  }
  return roots;
}

export function countProcesses(threads: readonly Thread[]): number {
  return new Set(threads.map(({ process }) => process.id)).size;
}

function nodeOf(threads: ThreadNode[]): ProcessNode {
  return {
    process: threads[0].thread.process,
    ...spanOf(threads.map(({ thread }) => thread)),
    busy: threads.reduce((sum, { busy }) => sum + busy, 0),
    threads: threads.sort((a, b) => a.thread.threadId - b.thread.threadId),
    children: [],
  };
}

function busyOfEachThread({ functions, frames, stacks, threads, samples, totals }: Recording): Float64Array {
  const runs = functions.map((func) => !['idle', 'await'].includes(kindOf(func)));
  const busy = new Float64Array(threads.length);
  for (let row = 0; row < samples.stack.length; row++) {
    if (runs[frames.func[stacks.frame[samples.stack[row]]]]) busy[samples.thread[row]] += samples.weight[row];
  }
  for (let row = 0; row < totals.func.length; row++) busy[totals.thread[row]] += totals.self[row];
  return busy;
}
