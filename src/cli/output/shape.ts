import { plural, printable } from '../../model/display.js';
import { CalltimeError } from '../../model/errors.js';
import { foldInternalFrames } from '../../model/fold-internal-frames.js';
import type { Recording, Thread } from '../../model/recording.js';
import { labelsIn, selectLabels } from '../../model/select-labels.js';
import { spanOf } from '../../model/span.js';
import { stripDirs } from '../../model/strip-dirs.js';
import { selectThreads, selectTime, withNotes } from '../../model/transforms.js';
import type { OutputOptions } from './options.js';

/** The threads, labels and time that the flags pick. Picking nothing is an error that says what there is. */
export function select(recording: Recording, options: OutputOptions): Recording {
  const picked = selectPart(recording, options);
  if (picked.threads.length === 0 && recording.threads.length > 0) {
    throw new CalltimeError(`no thread matches; choose from ${choicesIn(recording.threads)}`);
  }
  if (options.label && labelsIn(picked).length === 0)
    throw new CalltimeError(`no sample has that label; ${labelChoicesIn(recording)}`);
  const { since, until } = options;
  if (!since && !until) return picked;

  const hasTimes = (thread: Thread): boolean => thread.endMs > 0;
  const timed = recording.threads.filter(hasTimes);
  const timeless = `${plural(recording.threads.length - timed.length, 'profile')} with no times, such as pstats`;
  if (timed.length === 0) throw new CalltimeError(`--since and --until cannot cut ${timeless}; leave them out`);
  const notes = timed.length < recording.threads.length ? [`--since and --until leave out ${timeless}`] : [];
  const { startMs, endMs } = spanOf(timed);
  const [sinceMs, untilMs] = [since?.(startMs, endMs) ?? -Infinity, until?.(startMs, endMs) ?? Infinity];
  const within = selectTime(notes.length > 0 ? selectThreads(picked, hasTimes) : picked, sinceMs, untilMs);
  if (sinceMs < untilMs && within.threads.length > 0) return withNotes(within, notes);
  const from = startMs > 0 && startMs < 8e15 ? ` from ${new Date(startMs).toISOString()}` : '';
  const seconds = Math.max(0, (endMs - startMs) / 1000).toFixed(1);
  throw new CalltimeError(`nothing lies between --since and --until; the recording covers ${seconds} s${from}`);
}

/** The same but for time, and without errors, since a slice of a running recording may well have none of it. */
export function selectPart(recording: Recording, options: OutputOptions): Recording {
  const picked = selectByThread(recording, options);
  return options.label ? selectLabels(picked, options.label) : picked;
}

function selectByThread(recording: Recording, { pid, thread, tag }: OutputOptions): Recording {
  if (!pid && !thread && !tag) return recording;
  const allows = (wanted: readonly unknown[] | undefined, ...values: unknown[]): boolean =>
    !wanted || values.some((value) => wanted.includes(value));
  return selectThreads(
    recording,
    (it) => allows(pid, it.process.pid) && allows(thread, String(it.threadId), it.name) && allows(tag, it.tag),
  );
}

/** Recordings are kept raw, and made readable on their way out. */
export function forDisplay(recording: Recording, options: OutputOptions): Recording {
  // In this order, because only its folder tells one of Node's files from the program's.
  const tidied = foldInternalFrames(recording, options);
  return options.stripDirs ? stripDirs(tidied) : tidied;
}

function choicesIn(threads: readonly Thread[]): string {
  const list = (title: string, of: (thread: Thread) => unknown): string[] => {
    const values = [...new Set(threads.map(of))].filter((value) => value !== undefined);
    return values.length > 0 ? [`${title} ${values.slice(0, 8).join(', ')}${values.length > 8 ? ', ...' : ''}`] : [];
  };
  return [
    ...list('--pid', (thread) => thread.process.pid),
    ...list('--thread', (thread) => thread.threadId),
    ...list('--tag', (thread) => thread.tag),
  ].join('; ');
}

function labelChoicesIn(recording: Recording): string {
  const labels = labelsIn(recording).map(([key, value]) => printable(`'${key}=${value}'`));
  if (labels.length === 0) return 'record with --requests, or call withLabels';
  return `choose from ${labels.slice(0, 8).join(', ')}${labels.length > 8 ? ', ...' : ''}`;
}
