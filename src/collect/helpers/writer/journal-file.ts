import {
  closeSync,
  fstatSync,
  ftruncateSync,
  lstatSync,
  openSync,
  readSync,
  renameSync,
  unlinkSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { JOURNAL_HEADER } from '../../../formats/journal/format.js';
import { attempt, codeOf } from '../../../model/errors.js';

/** Such as 20260131T120000Z-4242-1x9k3f2a-0.calltime: when it was begun, the process's id, and its number there. */
export const JOURNAL_NAME = /^\d{8}T\d{6}Z-\d+-[\da-z]+-\d+\.calltime$/;

/**
 * A journal that is being written. It stays open, so that a program which gives up its rights can still be recorded.
 */
export class JournalFile {
  readonly path: string;
  bytes: number;
  readonly #fd: number;
  readonly #inode: bigint;

  /** Only its user can read it, and a reader of the folder never finds it empty. */
  constructor(path: string, chunks: Buffer) {
    const hidden = join(dirname(path), `.${basename(path)}`);
    this.path = path;
    this.bytes = 0;
    this.#fd = openSync(hidden, 'wx+', 0o600);
    try {
      this.#inode = fstatSync(this.#fd, { bigint: true }).ino;
      this.append(Buffer.concat([JOURNAL_HEADER, chunks]));
      renameSync(hidden, path);
    } catch (error) {
      closeSync(this.#fd);
      attempt(() => unlinkSync(hidden));
      throw error;
    }
  }

  /** False if the program has closed the descriptor, whose number may by now stand for a file of its own. */
  get isOpen(): boolean {
    return attempt(() => fstatSync(this.#fd, { bigint: true }).ino) === this.#inode;
  }

  /** False if it has been deleted or renamed. */
  get isInPlace(): boolean {
    try {
      return lstatSync(this.path, { bigint: true }).ino === this.#inode;
    } catch (error) {
      return codeOf(error) !== 'ENOENT';
    }
  }

  /** Adds the whole chunk or nothing. */
  append(chunk: Buffer): void {
    try {
      for (let at = 0; at < chunk.length; ) at += writeSync(this.#fd, chunk, at, chunk.length - at, this.bytes + at);
      this.bytes += chunk.length;
    } catch (error) {
      ftruncateSync(this.#fd, this.bytes);
      throw error;
    }
  }

  /** All of them, also once the file has been deleted. */
  readChunks(): Buffer {
    const chunks = Buffer.allocUnsafe(this.bytes - JOURNAL_HEADER.length);
    return chunks.subarray(0, readSync(this.#fd, chunks, 0, chunks.length, JOURNAL_HEADER.length));
  }

  close(): void {
    if (this.isOpen) closeSync(this.#fd);
  }
}
