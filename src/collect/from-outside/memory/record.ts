import { formatCount, formatWeight } from '../../../model/display.js';
import { messageOf } from '../../../model/errors.js';
import { withNotes } from '../../../model/transforms.js';
import { ProbedScripts } from '../../protocol/counts/probed-scripts.js';
import { followScriptLogs } from '../../protocol/counts/script-log.js';
import type { AttachObserver } from '../shared/outside-sampler.js';
import type { SamplerLink } from './connection.js';
import { ProcessNamer } from './naming/process-namer.js';
import type { Losses, ProcessSlice } from './sampler/messages.js';

interface RecordOptions {
  onReady?(): void;
  onNote?(text: string): void;
  /** Where the processes say which of their scripts have `count` probes. */
  readonly scriptLogFolder?: string;
}

/** Turns the sampler's reports into recordings until it is done. Gives what their reader must be told. */
export async function record(
  connection: SamplerLink,
  observer: AttachObserver,
  { onReady, onNote, scriptLogFolder }: RecordOptions,
): Promise<string[]> {
  const notes = new Set<string>();
  const processes = new Map<string, { readonly namer: ProcessNamer; readonly losses: Losses }>();
  const probed = new ProbedScripts();
  const newScripts = scriptLogFolder === undefined ? undefined : followScriptLogs(scriptLogFolder);

  function add(slice: ProcessSlice): void {
    const known = processes.get(slice.process.id);
    if (!known) return;
    const { namer, losses } = known;
    for (const module of newScripts?.() ?? []) probed.add(module);
    const recording = namer.recordingOf(slice, observer.sampling);
    observer.onSlice(onNote ? withNotes(recording, describeLosses(slice, slice.losses)) : recording);
    for (const key of ['samples', 'unreadable', 'missedMs'] as const) losses[key] += slice.losses[key];
    if (!slice.isLast) return;
    if (!onNote) for (const note of describeLosses(slice, losses)) notes.add(note);
    namer.close();
    processes.delete(slice.process.id);
  }

  void observer.stop.then(() => connection.send({ type: 'stop' }));
  try {
    await connection.serve((report) => {
      if (report.type === 'ready') onReady?.();
      else if (report.type === 'underWay') observer.onUnderWay();
      else if (report.type === 'slice') add(report.slice);
      else if (report.type === 'note') onNote ? onNote(report.text) : notes.add(report.text);
      else if (report.type === 'start') {
        processes.set(report.process.id, {
          namer: new ProcessNamer(report.process, newScripts && probed),
          losses: { samples: 0, unreadable: 0, missedMs: 0 },
        });
        observer.onStart(report.process);
      }
    });
  } catch (error) {
    // What has been recorded so far is still worth a report.
    if (onNote || processes.size === 0) throw error;
    notes.add(`the rest is missing, since sampling failed: ${messageOf(error)}`);
  }
  return [...notes];
}

function describeLosses({ process: { pid } }: ProcessSlice, { samples, unreadable, missedMs }: Losses): string[] {
  const torn = `${formatCount(unreadable)} of ${formatCount(samples)} samples could not be read, and are left out`;
  const missed = `${formatWeight(missedMs / 1000, 'seconds')} of its threads' time are missing, as calltime could not keep up`;
  return [...(unreadable > 0 ? [torn] : []), ...(missedMs >= 1 ? [missed] : [])].map(
    (text) => `process ${pid}: ${text}`,
  );
}
