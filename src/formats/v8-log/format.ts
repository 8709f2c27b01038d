import type { Format } from '../format.js';
import { readV8Log } from './read.js';

/** The `isolate-*-v8.log` that `node --prof` writes. src/logging/log.cc in V8 defines its records. */
export const v8Log: Format = {
  name: 'v8-log',
  title: 'node --prof logs',
  endings: [],
  read: (input) => (/^\s*v8-version,\d/.test(input.head()) ? readV8Log(input) : undefined),
};
