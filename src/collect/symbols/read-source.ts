import { closeSync, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';

const MAX_FILE_BYTES = 200e6;

/** A script's name may be that of anything: a pipe, a device, or nothing. */
export function readSource(file: string): Buffer | undefined {
  try {
    const stats = statSync(file);
    return stats.isFile() && stats.size <= MAX_FILE_BYTES ? readBytes(file) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A regular file's content. For bytes, `readFileSync` calls the public `fs.openSync`, which may be the program's mock.
 * It throws if `accepts` refuses the file that was opened.
 */
export function readBytes(file: string, accepts?: (stats: Stats) => boolean): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const stats = fstatSync(descriptor);
    if (accepts && !accepts(stats)) throw new Error(`${file} is not to be read`);
    const { size } = stats;
    const bytes = Buffer.allocUnsafe(size);
    for (let length = 0; length < size; ) {
      const count = readSync(descriptor, bytes, length, size - length, length);
      if (count === 0) return bytes.subarray(0, length);
      length += count;
    }
    return bytes;
  } finally {
    closeSync(descriptor);
  }
}

export function withoutBom(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}
