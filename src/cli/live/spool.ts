import { closeSync, createReadStream, fstatSync, openSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { readFrom } from '../follow.js';

const TAIL_BYTES = 8192;

/** Takes the program's terminal output while the live view has the screen. A file never makes the program wait. */
export class Spool {
  readonly fd: number;
  readonly #path: string;

  constructor(path: string) {
    this.#path = path;
    this.fd = openSync(path, 'a+', 0o600);
  }

  lastLines(): string[] {
    const tail = readFrom(this.fd, Math.max(0, fstatSync(this.fd).size - TAIL_BYTES)).toString();
    const lines = stripVTControlCharacters(tail)
      .replaceAll('\t', '  ')
      .split(/[\r\n]/);
    return lines.filter((line) => line.trim() !== '');
  }

  /** Writes all of it to the terminal. */
  async replay(): Promise<void> {
    closeSync(this.fd);
    for await (const bytes of createReadStream(this.#path)) process.stderr.write(bytes);
  }
}
