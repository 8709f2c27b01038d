import { formatWeight } from './display.js';
import type { Process, Recording, Thread } from './recording.js';
import { withNotes } from './transforms.js';

/** A thread is saved more often than this, unless it cannot be reached. */
const SAVED_EVERY_MS = 1000;

/**
 * Says which threads ran on after the last that was saved of them. That is expected of a process which still runs, so
 * up to a second of it is mentioned only for those that `hasEnded`.
 */
export function withNotesOnUnsaved(
  recording: Recording,
  hasEnded: (process: Process) => boolean = () => false,
): Recording {
  if (recording.threads.every(({ runningAtMs }) => runningAtMs === undefined)) return recording;
  const notes = recording.threads.flatMap((thread) => noteOn(thread, hasEnded) ?? []);
  const threads = recording.threads.map(({ runningAtMs: _, ...thread }) => thread);
  return withNotes({ ...recording, threads }, notes);
}

function noteOn(
  { name, process, endMs, runningAtMs }: Thread,
  hasEnded: (process: Process) => boolean,
): string | undefined {
  if (runningAtMs === undefined) return undefined;
  if (runningAtMs - endMs > SAVED_EVERY_MS) {
    const missing = formatWeight((runningAtMs - endMs) / 1000, 'seconds');
    return `at least the last ${missing} of the thread "${name}" of process ${process.pid} are missing: it could not be reached, as while the main thread is blocked in native code`;
  }
  return hasEnded(process) ? `process ${process.pid} ended abruptly, so up to its last second is missing` : undefined;
}
