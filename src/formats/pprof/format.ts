import type { Format } from '../format.js';
import { isPprof } from './outline.js';
import { readPprof } from './read.js';
import { writePprof } from './write.js';

/** The schema is proto/profile.proto in github.com/google/pprof. */
export const pprof: Format = {
  name: 'pprof',
  endings: ['.pprof', '.pb.gz'],
  isBinary: true,

  read: (input) => (isPprof(input.bytes) ? readPprof(input) : undefined),
  write: writePprof,
};
