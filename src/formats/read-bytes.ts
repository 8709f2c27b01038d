import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { codeOf } from '../model/errors.js';
import { MAX_INPUT_BYTES, tooLarge } from './limits.js';

export const STDIN = '-';

const FIRST_BYTES = 2 ** 16;

/**
 * Reads files, pipes and stdin, and stops as soon as one is known to be past the limit. Each result is valid until
 * the next call: fresh memory for every file would cost a long merge a sixth of its time.
 */
export function byteReader(): (path: string) => Buffer {
  let buffer = Buffer.allocUnsafe(FIRST_BYTES);

  function readAll(descriptor: number): Buffer {
    const { size } = fstatSync(descriptor);
    for (let length = 0; ; ) {
      const known = Math.max(size, length);
      if (known > MAX_INPUT_BYTES) throw tooLarge();
      if (known >= buffer.length) {
        const larger = Buffer.allocUnsafe(Math.min(known * 2, MAX_INPUT_BYTES + 1));
        buffer.copy(larger, 0, 0, length);
        buffer = larger;
      }
      const more = readSome(descriptor, buffer.subarray(length));
      if (more === 0) return buffer.subarray(0, length);
      length += more;
    }
  }

  return (path) => {
    if (path === STDIN) return readAll(0);
    const descriptor = openSync(path, 'r');
    try {
      return readAll(descriptor);
    } finally {
      closeSync(descriptor);
    }
  };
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
