import type { Recording } from '../../model/recording.js';
import type { ThreadIdentity } from '../core/collector.js';
import type { Reading } from '../in-process/sampler.js';
import { SymbolResolver } from '../symbols/resolver.js';
import { recordingOfSlice } from './slices.js';

/** It keeps what it has parsed, for all of this thread's samplers. */
export const threadResolver: SymbolResolver = new SymbolResolver();

/** Reads and parses sources to name the functions, which is slow: do it off the program's thread where possible. */
export function recordingOfReading(
  { slice, sampling, maps }: Reading,
  thread: ThreadIdentity,
  resolver: SymbolResolver = threadResolver,
): Recording {
  for (const [url, map] of Object.entries(maps)) resolver.addSourceMap(url, map);
  return recordingOfSlice(slice, sampling, thread, resolver);
}
