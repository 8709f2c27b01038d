import type { Format } from '../format.js';
import { readCpuProfile } from './read.js';
import { writeCpuProfile } from './write.js';

/** The inspector protocol's `Profiler.Profile`, as DevTools and `node --cpu-prof` save it. */
export const cpuprofile: Format = {
  name: 'cpuprofile',
  endings: ['.cpuprofile'],
  read: readCpuProfile,
  write: writeCpuProfile,
};
