import type { Format } from '../format.js';
import { readCallgrind } from './read.js';
import { writeCallgrind } from './write.js';

/** The format is described in Valgrind's manual, under "Callgrind Format Specification". */
export const callgrind: Format = {
  name: 'callgrind',
  endings: ['.callgrind'],
  read: (input) => (isCallgrind(input.head()) ? readCallgrind(input) : undefined),
  write: writeCallgrind,
};

/** The first line is optional. */
function isCallgrind(head: string): boolean {
  return /^\s*# callgrind format\b/.test(head) || (/^[ \t]*events:/m.test(head) && /^[ \t]*fn=/m.test(head));
}
