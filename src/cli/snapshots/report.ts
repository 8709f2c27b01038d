import { plural } from '../../model/display.js';
import { CalltimeError, UsageError } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';
import { reportText } from '../../sections/report-text.js';
import { SimpleProfiler } from '../../sections/simple-profiler.js';
import type { Snapshot } from '../../sections/snapshot.js';
import { warnOfNoEffect } from '../no-effect/warn.js';
import { notice } from '../notice.js';
import { deliver, formatNameOf, STDOUT } from '../output/destination.js';
import type { OutputOptions } from '../output/options.js';
import type { SnapshotReader } from './reader.js';

const WRITERS: Readonly<Record<string, (snapshot: Snapshot) => string>> = {
  txt: (snapshot) => `${reportText(snapshot)}\n`,
  json: (snapshot) => `${JSON.stringify(snapshot)}\n`,
};

/** The options that apply, and the two that are true unless a `--no-` flag is given. */
const USABLE_OPTIONS = ['output', 'format', 'filter', 'limit', 'gc', 'source'];

/** Merges and prints what the reader has set aside. `rest` is what the other inputs held. */
export function reportSnapshots(reader: SnapshotReader, rest: Recording, options: OutputOptions): void {
  if (rest.threads.length > 0) {
    throw new CalltimeError('cannot add section snapshots to profiles; report them separately');
  }
  const unusable = Object.keys(options).find((name) => !USABLE_OPTIONS.includes(name));
  if (unusable) {
    const flag = unusable.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
    throw new UsageError(`--${flag} does not apply to section snapshots; they take -o, --format, --filter and -l`);
  }
  const outputs = (options.output ?? [STDOUT]).map((path) => ({ path, write: writerOf(path, options.format) }));
  warnOfNoEffect(options, [{ flags: ['--no-gc', '--no-source'], when: true, reason: 'on section snapshots' }]);

  const latest = latestOfEachSeries(reader.snapshots);
  for (const note of [...rest.notes, ...reader.notes]) notice(note);
  const replaced = reader.snapshots.length - latest.length;
  if (replaced > 0) notice(`left out ${plural(replaced, 'snapshot')} that a later one of the same profiler includes`);

  const snapshot = narrowed(merged(latest), options);
  for (const { path, write } of outputs) deliver(path, write(snapshot));
}

function writerOf(path: string, format?: string): (snapshot: Snapshot) => string {
  const name = formatNameOf(path, format);
  if (Object.hasOwn(WRITERS, name)) return WRITERS[name];
  throw new UsageError(`section snapshots have no stacks to write as ${name}; choose .txt or .json`);
}

/** A job that logs a snapshot every minute logs running totals, which must not be added up. */
function latestOfEachSeries(snapshots: readonly Snapshot[]): Snapshot[] {
  const runsIn = ({ sections }: Snapshot): number => sections.reduce((sum, { count }) => sum + count, 0);
  const latest = new Map<unknown, Snapshot>();
  for (const snapshot of snapshots) {
    const series = snapshot.series ?? snapshot;
    if (runsIn(snapshot) >= runsIn(latest.get(series) ?? snapshot)) latest.set(series, snapshot);
  }
  return [...latest.values()];
}

function merged(snapshots: readonly Snapshot[]): Snapshot {
  const profiler = new SimpleProfiler({
    enclosingSection: snapshots.find((snapshot) => snapshot.enclosingSection)?.enclosingSection,
    // Room for the recent runs of them all.
    resetAfterSampleCount: Number.MAX_SAFE_INTEGER,
    printer: (warning) => process.stderr.write(`${warning}\n`),
  });
  for (const snapshot of snapshots) profiler.merge(snapshot);
  return profiler.snapshot();
}

/** The enclosing section always stays, because the shares are of it. */
function narrowed(snapshot: Snapshot, { filter, limit }: OutputOptions): Snapshot {
  const chosen = snapshot.sections.filter(({ name }) => filter?.test(name) ?? true).slice(0, limit || undefined);
  const sections = snapshot.sections.filter((it) => chosen.includes(it) || it.name === snapshot.enclosingSection);
  return { ...snapshot, sections };
}
