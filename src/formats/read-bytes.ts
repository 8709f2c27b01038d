import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { codeOf } from '../model/errors.js';
import { MAX_INPUT_BYTES, tooLarge } from './input.js';

export const STDIN = '-';

/** Reads a file, a pipe or stdin, and stops as soon as it is known to be past the limit. */
export function readBytes(path: string): Buffer {
  const descriptor = path === STDIN ? 0 : openSync(path, 'r');
  try {
    const stats = fstatSync(descriptor);
    if (stats.size > MAX_INPUT_BYTES) throw tooLarge();
    return stats.isFile() ? readFileSync(descriptor) : readStream(descriptor);
  } finally {
    if (path !== STDIN) closeSync(descriptor);
  }
}

function readStream(descriptor: number): Buffer {
  const chunks: Buffer[] = [];
  const scratch = Buffer.allocUnsafe(2 ** 20);
  for (let size = 0; size <= MAX_INPUT_BYTES; ) {
    const length = readSome(descriptor, scratch);
    if (length === 0) return Buffer.concat(chunks);
    chunks.push(Buffer.from(scratch.subarray(0, length)));
    size += length;
  }
  throw tooLarge();
}

function readSome(descriptor: number, into: Buffer): number {
  for (;;) {
    try {
      return readSync(descriptor, into);
    } catch (error) {
      // Windows ends a pipe with an error.
      if (codeOf(error) === 'EOF') return 0;
      // Whoever shares the pipe may have made it non-blocking.
      if (codeOf(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}
