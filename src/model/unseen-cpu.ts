// The note on CPU time that a recording lacks. It is worded here, since the findings know it by its end.
import { formatWeight } from './display.js';

const ENDING =
  "of CPU time went to libuv's pool and V8's own threads, which V8's sampler does not see; --sampler external does";

export function unseenCpuNote(pid: number, unseenMs: number, allMs: number): string {
  const [unseen, all] = [unseenMs, allMs].map((ms) => formatWeight(ms / 1000, 'seconds'));
  return `process ${pid}: at least ${unseen} of its ${all} ${ENDING}`;
}

/** The figures of such a note, which are safe to show as they are. */
export function parseUnseenCpuNote(note: string): { pid: string; unseen: string; all: string } | undefined {
  const [, pid, unseen, all, rest] =
    /^process (\d+): at least ([\d.,]+ m?s) of its ([\d.,]+ m?s) (.*)$/.exec(note) ?? [];
  return rest === ENDING ? { pid, unseen, all } : undefined;
}
