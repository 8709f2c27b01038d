import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { createFolder } from '../../../formats/files.js';
import { encodeChunk } from '../../../formats/journal/format.js';
import { RecordingBuilder } from '../../../model/builder.js';
import { causeOf, codeOf } from '../../../model/errors.js';
import type { Recording, Thread } from '../../../model/recording.js';
import { merge, withNotes } from '../../../model/transforms.js';
import { emptyRecording } from '../../core/empty-recording.js';
import { uniqueName } from '../../core/identity.js';
import { loadFile } from '../../core/module-loader.js';
import { OWN_FILES } from '../../core/own-files.js';
import { hasCommandEnded, type Settings } from '../../core/settings.js';
import { nowMs } from '../../core/time.js';
import { warnOnce } from '../../core/warn.js';
import type * as Push from '../push/index.js';
import { boundDisk, isQuickToList } from './disk-bound.js';
import { JournalFile } from './journal-file.js';
import type { Sink } from './sink.js';

/** No file is more than this share of the bound, so that deleting one never takes all there is. */
const FILE_SHARE = 1 / 4;
const UNCHECKED_SHARE = 1 / 20;

const FOLDER_DELETED =
  'the program deleted the temporary folder that held the recording, so a process that ended just before may be missing';

/** Writes the journals of one process: a file for each window, within the bound on the folder. */
export class JournalSink implements Sink {
  isAbandoned = false;
  readonly #settings: Settings;
  readonly #writerId = `${process.pid}-${uniqueName()}`;
  readonly #pusher: Push.Pusher | undefined;
  #file: JournalFile | undefined;
  #filesMade = 0;
  /** `parts` are kept only to be pushed. */
  #window = { startMs: nowMs(), paths: [] as string[], parts: [] as Recording[] };
  /** Written since the folder was last brought within its bound. */
  #uncheckedBytes = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#pusher = process.env.CALLTIME_PUSH_URL ? pushing().createPusher() : undefined;
  }

  begin(thread: Thread): void {
    this.add(emptyRecording({ ...thread, runningAtMs: thread.endMs }));
  }

  add(recording: Recording): void {
    if (this.isAbandoned) return;
    const { directory, windowMs, maxDiskBytes } = this.#settings;
    if (nowMs() - this.#window.startMs >= windowMs) {
      if (this.#window.parts.length > 0) void this.#pusher?.push(merge(this.#window.parts));
      this.#nextWindow();
      this.#boundDisk();
    }
    if (this.#pusher) this.#window.parts.push(recording);
    try {
      this.#write(recording);
    } catch (error) {
      this.#warn(
        `cannot write to ${directory} (${causeOf(error)}); the program goes on, and so does profiling once that is mended`,
      );
    }
    if (this.#uncheckedBytes > maxDiskBytes * UNCHECKED_SHARE) this.#boundDisk();
  }

  finish(): void {}

  async sync(mayEnd: boolean): Promise<void> {
    const { directory, maxDiskBytes, isLaunched } = this.#settings;
    if (isLaunched || !mayEnd) return;
    // Listing a folder that many short processes have filled is slow, so each does it only with a chance that is in
    // proportion to what it added.
    const isDrawn = Math.random() * maxDiskBytes * UNCHECKED_SHARE < this.#uncheckedBytes;
    if (isDrawn || isQuickToList(directory)) this.#boundDisk();
    const { paths } = this.#window;
    this.#nextWindow();
    if (this.#pusher) await pushing().pushAfterExit(paths);
  }

  #nextWindow(): void {
    this.#window = { startMs: nowMs(), paths: [], parts: [] };
  }

  #write(recording: Recording): void {
    const { isLaunched, maxDiskBytes } = this.#settings;
    if (isLaunched && this.#file?.isOpen && !this.#file.isInPlace) this.#restore(this.#file, recording);
    if (this.isAbandoned) return;
    const chunk = encodeChunk(recording);
    const file = this.#file;
    const hasRoom = file?.isOpen && file.isInPlace && file.bytes < maxDiskBytes * FILE_SHARE;
    this.#uncheckedBytes += chunk.length;
    if (hasRoom && this.#window.paths.includes(file.path)) {
      file.append(chunk);
      return;
    }
    try {
      const name = `${stampOf(nowMs())}-${this.#writerId}-${this.#filesMade}.calltime`;
      this.#open(join(this.#settings.directory, name), chunk);
    } catch (error) {
      // A program that has given up its rights can make no new file, but the last one is still open.
      if (!hasRoom || (codeOf(error) !== 'EACCES' && codeOf(error) !== 'EPERM')) throw error;
      file.append(chunk);
    }
  }

  /** Puts a deleted journal back under its name, where the command goes on reading it. */
  #restore(file: JournalFile, { unit }: Recording): void {
    const note = encodeChunk(withNotes(new RecordingBuilder(unit).build(), [FOLDER_DELETED]));
    this.#open(file.path, Buffer.concat([file.readChunks(), note]));
  }

  #open(path: string, chunks: Buffer): void {
    let file: JournalFile;
    try {
      file = new JournalFile(path, chunks);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      // The command's report is out, but this process lives on.
      this.isAbandoned = hasCommandEnded(this.#settings);
      if (this.isAbandoned) return;
      this.#makeFolder();
      file = new JournalFile(path, chunks);
    }
    this.#file?.close();
    this.#file = file;
    this.#filesMade++;
    this.#window.paths.push(path);
  }

  #makeFolder(): void {
    const { directory, isLaunched } = this.#settings;
    createFolder(directory, 0o700);
    // The name of a temporary folder is no secret once it has been used.
    if (isLaunched && process.geteuid && lstatSync(directory).uid !== process.geteuid()) {
      throw new Error("it is now another user's");
    }
    if (!isLaunched && this.#filesMade > 0) this.#warn(`${directory} was deleted, and has been made again`);
  }

  #boundDisk(): void {
    this.#uncheckedBytes = 0;
    boundDisk(this.#settings.directory, this.#settings.maxDiskBytes, this.#file?.path);
  }

  #warn(text: string): void {
    warnOnce(text, 'journal');
  }
}

function pushing(): typeof Push {
  return loadFile(OWN_FILES.push) as typeof Push;
}

function stampOf(timeMs: number): string {
  return `${new Date(timeMs).toISOString().slice(0, 19).replaceAll('-', '').replaceAll(':', '')}Z`;
}
