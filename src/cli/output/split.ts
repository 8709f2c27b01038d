import { basename } from 'node:path';
import type { Recording, Thread } from '../../model/recording.js';
import { selectThreads } from '../../model/transforms.js';

export const SPLITS = ['process', 'thread'] as const;
export type Split = (typeof SPLITS)[number];

export interface Part {
  /** Unique, and safe in a file's name: `server-4242`, `server-4242-worker-1`. */
  readonly name: string;
  readonly recording: Recording;
}

export function* splitRecording(recording: Recording, by: Split): Generator<Part> {
  const groupOf = (thread: Thread): string => (by === 'process' ? thread.process.id : thread.id);
  const groups = new Set<string>();
  const names = new Set<string>();
  for (const thread of recording.threads) {
    const group = groupOf(thread);
    if (groups.has(group)) continue;
    groups.add(group);
    const wanted = nameOf(thread, by);
    let name = wanted;
    // In lower case, for file systems that ignore case.
    for (let copy = 2; names.has(name.toLowerCase()); copy++) name = `${wanted}-${copy}`;
    names.add(name.toLowerCase());
    yield { name, recording: selectThreads(recording, (other) => groupOf(other) === group) };
  }
}

function nameOf({ process, name, tag, threadId, isNative }: Thread, by: Split): string {
  const [first, ...args] = process.command.split(' ');
  const isInterpreter = /^(node|python)[\d.]*(\.exe)?$/.test(basename(first));
  const script = isInterpreter ? args.find((arg) => /^[\w./\\:@][\w./\\:@-]*$/.test(arg)) : undefined;
  const program = basename(script ?? first).replace(/\.[a-z]+$/, '');
  const thread = isNative ? `${name}-${threadId}` : (tag ?? (threadId === 0 ? name : `worker-${threadId}`));
  const words = [program, process.pid, by === 'thread' ? thread : undefined].filter(Boolean);
  return (
    words
      .join('-')
      .replace(/[^\p{L}\p{N}_.-]+/gu, '_')
      .replace(/^[.-]+/, '')
      .slice(-80) || by
  );
}
