import { readCpuProfile } from './cpuprofile-read.js';
import { writeCpuProfile } from './cpuprofile-write.js';
import type { Format } from './format.js';

/** The inspector protocol's `Profiler.Profile`, as DevTools and `node --cpu-prof` save it. */
export const cpuprofile: Format = {
  name: 'cpuprofile',
  endings: ['.cpuprofile'],
  read: readCpuProfile,
  write: writeCpuProfile,
};
