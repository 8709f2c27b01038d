import { readFileSync, statSync } from 'node:fs';

const MAX_FILE_BYTES = 200e6;

/** A script's name may be that of anything: a pipe, a device, or nothing. */
export function readSource(file: string): Buffer | undefined {
  try {
    const stats = statSync(file);
    return stats.isFile() && stats.size <= MAX_FILE_BYTES ? readFileSync(file) : undefined;
  } catch {
    return undefined;
  }
}

export function withoutBom(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}
