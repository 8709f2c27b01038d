import { join } from 'node:path';
import { createFolder, replaceFile } from '../../../formats/files.js';
import { encodePstats } from '../../../formats/pstats/file.js';
import { tabulate } from '../../../formats/pstats/format.js';
import { COUNTED, type Origin, PstatsSum } from '../../../formats/pstats/sum.js';
import { causeOf } from '../../../model/errors.js';
import { foldInternalFrames } from '../../../model/fold-internal-frames.js';
import type { Recording, Thread } from '../../../model/recording.js';
import { nowMs } from '../../core/time.js';
import type { Sink } from './sink.js';

/** The totals of the thread that has a tag now. */
interface Totals {
  readonly threadId: Thread['id'];
  readonly sum: PstatsSum;
  origin: Origin;
  dueMs: number;
}

/** Keeps each tag's totals so far in a pstats file. */
export class TotalsSink implements Sink {
  readonly isAbandoned = false;
  readonly #directory: string;
  readonly #intervalMs: number;
  readonly #warn: (text: string) => void;
  readonly #byTag = new Map<string, Totals>();

  constructor(directory: string, intervalMs: number, warn: (text: string) => void) {
    this.#directory = directory;
    this.#intervalMs = intervalMs;
    this.#warn = warn;
  }

  begin({ id, tag = '' }: Thread): void {
    this.#byTag.set(tag, { threadId: id, sum: new PstatsSum(), origin: COUNTED, dueMs: nowMs() + this.#intervalMs });
  }

  add(recording: Recording): void {
    const [{ id, tag = '' }] = recording.threads;
    const totals = this.#byTag.get(tag);
    if (totals?.threadId !== id) return;
    // A pstats file has no place for notes.
    for (const note of recording.notes) this.#warn(note);
    const { entries, edges, origin } = tabulate(foldInternalFrames(recording));
    totals.sum.add(entries, edges);
    totals.origin = origin;
    if (nowMs() < totals.dueMs) return;
    totals.dueMs = Math.max(totals.dueMs + this.#intervalMs, nowMs());
    this.#write(tag, totals);
  }

  finish({ id, tag = '' }: Thread): void {
    const totals = this.#byTag.get(tag);
    if (totals?.threadId !== id) return;
    this.#byTag.delete(tag);
    this.#write(tag, totals);
  }

  sync(): void {
    for (const [tag, totals] of this.#byTag) this.#write(tag, totals);
  }

  #write(tag: string, { sum, origin }: Totals): void {
    try {
      createFolder(this.#directory, 0o700);
      replaceFile(join(this.#directory, fileNameOf(tag)), encodePstats(sum.entries(), sum.edges(), origin), 0o600);
    } catch (error) {
      this.#warn(`cannot write to ${this.#directory} (${causeOf(error)}); the program goes on`);
    }
  }
}

/** Writes as `%XX` whatever could lead out of the folder, hide the file, or be refused by a file system. */
function fileNameOf(tag: string): string {
  const escaped = tag.replace(
    /^\.|[%/\\:*?"<>|\p{Cc}]/gu,
    (character) => `%${Buffer.from(character, 'latin1').toString('hex').toUpperCase()}`,
  );
  return `${escaped}.pstats`;
}
