import type { Input } from './format.js';
import { FORMATS, REPORT_ENDING, SCRIPT_ENDING } from './registry.js';

// What to say of a file that no reader takes.

/** Tells the files that people take for a readable profile. Those can be large, so it goes by their start. */
export function whyNotRead(input: Input): string | undefined {
  if (input.bytes.toString('latin1', 0, 8) === 'PERFILE2') {
    return `it is perf's own data; use perf script -i ${input.name} | calltime report -`;
  }
  if (input.bytes[0] === 0x7b && /^\{\s*"snapshot":\s*\{\s*"meta"/.test(input.bytes.toString('latin1', 0, 100))) {
    return 'it is a heap snapshot, which holds objects and no profile; open it in Chrome DevTools';
  }
  return undefined;
}

export function unknownFileMessage(input: Input): string {
  const titles = FORMATS.filter((format) => format.read).map((format) => format.title ?? format.name);
  return `it is not a profile in a format that calltime reads (${titles.join(', ')})${hintFor(input)}`;
}

function hintFor({ name, head }: Input): string {
  if (SCRIPT_ENDING.test(name)) return '; to profile a script, use calltime run';
  // Most JSON is not ours.
  const isReport = /\.json$/i.test(name) ? head().includes('"tottime"') : REPORT_ENDING.test(name);
  return isReport ? '; a report cannot be read back, so save a .calltime file too' : '';
}
