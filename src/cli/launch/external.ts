import { join } from 'node:path';
import { type ExternalSampler, JournalFile } from '../../collect/for-cli/outside.js';
import type { Sampling } from '../../collect/for-cli/settings.js';
import { encodeChunk } from '../../formats/journal/format.js';
import { RecordingBuilder } from '../../model/builder.js';
import { messageOf } from '../../model/errors.js';
import { LONGEST_TIMER_MS } from '../../model/quantities.js';
import type { Recording } from '../../model/recording.js';
import { withNotes } from '../../model/transforms.js';
import { notice } from '../notice.js';
import type { Ending } from './child.js';

export interface ExternalLaunch {
  readonly sampling: Sampling;
  /** Where the journal goes, which the live view and the report read. */
  readonly directory: string;
  readonly subprocesses: boolean;
  readonly durationMs: number | undefined;
  /** Whether the program has `count` probes. */
  readonly counts: boolean;
  readonly isLive: boolean | undefined;
}

/** Starts the program at once, tells its pid, and resolves when it has ended. */
type Supervise = (onSpawn: (pid: number | undefined) => void) => Promise<Ending>;

/** Starts the program when the sampler is ready for it. Whatever becomes of the sampler, the program runs to its end. */
export async function sampleFromOutside(
  sampler: ExternalSampler,
  launch: ExternalLaunch,
  supervise: Supervise,
): Promise<Ending> {
  const { sampling, directory, subprocesses, durationMs, counts, isLive } = launch;
  let stopNow = (): void => {};
  const stop = new Promise<void>((resolve) => (stopNow = resolve));
  let ended: Promise<Ending> | undefined;
  function start(): number | undefined {
    let pid: number | undefined;
    ended = supervise((spawned) => (pid = spawned));
    ended.then(stopNow, stopNow);
    if (durationMs) setTimeout(stopNow, Math.min(durationMs, LONGEST_TIMER_MS)).unref();
    return pid;
  }

  let journal: JournalFile | undefined;
  function onSlice(slice: Recording): void {
    if (journal) journal.append(encodeChunk(slice));
    else journal = new JournalFile(join(directory, 'external.calltime'), encodeChunk(slice));
  }
  try {
    const observer = { sampling, isLive, stop, onSlice, onStart() {}, onUnderWay() {} };
    const notes = await sampler.recordLaunch(start, subprocesses, observer, counts ? directory : undefined);
    if (journal) onSlice(withNotes(new RecordingBuilder('seconds').build(), notes));
    else for (const note of notes) notice(note);
  } catch (error) {
    notice(`sampling failed (${messageOf(error)}); the program goes on`);
  }
  journal?.close();
  return ended ?? supervise(() => {});
}
