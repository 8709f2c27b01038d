import { printable } from '../model/display.js';
import { processTree } from '../model/process-tree.js';
import type { Process, Recording, Thread } from '../model/recording.js';

/** A process or a thread that can be picked. */
export interface Lane {
  readonly scope: string;
  readonly label: string;
  readonly depth: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly busy: number;
  readonly threads: readonly number[];
}

const DEEPEST_INDENT = 8;

/** The process tree as a list: each process, its threads if it has several, then its children. */
export function lanesOf(recording: Recording): Lane[] {
  const indexOf = new Map(recording.threads.map((thread, index) => [thread, index]));
  const lanes: Lane[] = [];
  const pending = processTree(recording)
    .map((node) => ({ node, depth: 0 }))
    .reverse();
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const { node, depth } = next;
    const own = node.threads.map(({ thread, busy }): Lane => {
      const threads = [indexOf.get(thread) as number];
      return { ...thread, scope: `t${threads[0]}`, label: threadLabel(thread), depth: depth + 1, busy, threads };
    });
    const threads = own.flatMap((lane) => lane.threads);
    lanes.push({ ...node, scope: `p${threads[0]}`, label: processLabel(node.process), depth, threads });
    if (own.length > 1) lanes.push(...own);
    for (const child of node.children.toReversed())
      pending.push({ node: child, depth: Math.min(depth + 1, DEEPEST_INDENT) });
  }
  return lanes;
}

export function threadInWords(thread: Thread): string {
  return `${threadLabel(thread)} of ${processLabel(thread.process)}`;
}

function processLabel({ command, pid }: Process): string {
  return printable(pid === undefined ? command : `${command} (pid ${pid})`);
}

function threadLabel({ name, tag }: Thread): string {
  return printable(tag === undefined || tag === name ? name : `${name} (${tag})`);
}
