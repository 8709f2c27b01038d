import { mkdirSync } from 'node:fs';
import { encodeChunk } from '../../../formats/journal.js';
import { codeOf, messageOf, systemCauseOf } from '../../../model/errors.js';
import type { Recording, Thread } from '../../../model/recording.js';
import { listingOf } from '../../core/empty-recording.js';
import { nowMs, uniqueName } from '../../core/identity.js';
import type { Settings } from '../../core/settings.js';
import { warnOnce } from '../../core/warn.js';
import type { Occasion } from '../../protocol/messages.js';
import { boundDisk, isQuickToList } from './disk-bound.js';
import { appendToJournal, createJournal, type JournalFile } from './journal-file.js';
import type { Sink } from './sink.js';

/** It is plain data, because the program's thread writes the first chunk and the watchdog goes on from there. */
export interface JournalState {
  readonly writerId: string;
  file?: JournalFile;
  filesMade: number;
  /** When the window began, and its files. */
  windowStartMs: number;
  windowPaths: string[];
  /** Written since the folder was last brought within its bound. */
  uncheckedBytes: number;
  hasWarned: boolean;
}

/** Gets each window as it is recorded. */
export interface WindowListener {
  add(recording: Recording): void;
  /** `isPushed` says that another process sends it. */
  endWindow(isPushed: boolean): void;
}

/** No file is more than this share of the bound, so that deleting one never takes all there is. */
const FILE_SHARE = 1 / 4;
const UNCHECKED_SHARE = 1 / 20;

/** Writes the journals of one process: a file for each window, within the bound on the folder. */
export class JournalSink implements Sink {
  readonly state: JournalState;
  readonly #settings: Settings;
  readonly #listener?: WindowListener;
  isAbandoned = false;

  constructor(settings: Settings, state: JournalState = newState(), listener?: WindowListener) {
    this.#settings = settings;
    this.state = state;
    this.#listener = listener;
  }

  begin(thread: Thread): void {
    this.add(listingOf(thread));
  }

  add(recording: Recording): void {
    if (this.isAbandoned) return;
    if (nowMs() - this.state.windowStartMs >= this.#settings.windowMs) {
      this.#nextWindow(false);
      this.#boundDisk();
    }
    this.#listener?.add(recording);
    try {
      this.#write(encodeChunk(recording));
    } catch (error) {
      this.#warn(
        `cannot write to ${this.#settings.directory} (${systemCauseOf(error) ?? messageOf(error)}); the program goes on, and so does profiling once that is mended`,
      );
    }
    if (this.state.uncheckedBytes > this.#settings.maxDiskBytes * UNCHECKED_SHARE) this.#boundDisk();
  }

  finish(): void {}

  settle(occasion: Occasion): void {
    const { directory, maxDiskBytes, isLaunched } = this.#settings;
    if (isLaunched || (occasion !== 'signal' && occasion !== 'end')) return;
    // Where many short processes have filled the folder, they take turns by lot, each as often as it adds to it.
    const isDrawn =
      (Number(process.hrtime.bigint() % 9973n) / 9973) * maxDiskBytes * UNCHECKED_SHARE < this.state.uncheckedBytes;
    if (isDrawn || isQuickToList(directory)) this.#boundDisk();
    if (process.env.CALLTIME_PUSH_URL) {
      (require('../push/after-exit.js') as typeof import('../push/after-exit.js')).pushAfterExit(
        this.state.windowPaths,
      );
    }
    this.#nextWindow(true);
  }

  #nextWindow(isPushed: boolean): void {
    this.#listener?.endWindow(isPushed);
    Object.assign(this.state, { file: undefined, windowStartMs: nowMs(), windowPaths: [] });
  }

  #write(chunk: Buffer): void {
    const { state } = this;
    const hasRoom = state.file && state.file.bytes < this.#settings.maxDiskBytes * FILE_SHARE;
    state.file = (hasRoom && state.file && appendToJournal(state.file, chunk)) || this.#create(chunk);
    state.uncheckedBytes += chunk.length;
  }

  #create(chunk: Buffer): JournalFile | undefined {
    const { state } = this;
    const { directory, isLaunched } = this.#settings;
    const name = `${stampOf(nowMs())}-${state.writerId}-${state.filesMade}.calltime`;
    let file: JournalFile;
    try {
      file = createJournal(directory, name, chunk);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      // The command has ended and its report is out, but this process lives on.
      this.isAbandoned = isLaunched;
      if (isLaunched) return undefined;
      mkdirSync(directory, { recursive: true, mode: 0o700 });
      if (state.filesMade > 0) this.#warn(`${directory} was deleted, and has been made again`);
      file = createJournal(directory, name, chunk);
    }
    state.filesMade++;
    state.windowPaths.push(file.path);
    return file;
  }

  #boundDisk(): void {
    this.state.uncheckedBytes = 0;
    boundDisk(this.#settings.directory, this.#settings.maxDiskBytes, this.state.file?.path);
  }

  #warn(text: string): void {
    if (!this.state.hasWarned) warnOnce(text);
    this.state.hasWarned = true;
  }
}

function newState(): JournalState {
  const writerId = `${process.pid}-${uniqueName()}`;
  return { writerId, filesMade: 0, windowStartMs: nowMs(), windowPaths: [], uncheckedBytes: 0, hasWarned: false };
}

const RealDate = Date;

function stampOf(timeMs: number): string {
  return `${new RealDate(timeMs).toISOString().slice(0, 19).replaceAll('-', '').replaceAll(':', '')}Z`;
}
