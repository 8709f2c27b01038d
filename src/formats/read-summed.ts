import { RecordingBuilder } from '../model/builder.js';
import type { Recording, Thread } from '../model/recording.js';
import { merge } from '../model/transforms.js';
import type { Input } from './format.js';
import { pstatsThread, recordingOf } from './pstats.js';
import { isPstats, stagePstats } from './pstats-file.js';
import { COUNTED, PstatsSum } from './pstats-sum.js';
import { type ReadOptions, readPaths } from './read.js';

/**
 * Like `readPaths`, for a caller that will not ask which file a figure came from. Tables of calls are summed as they
 * are read, which is several times faster, and takes no more memory for a thousand files than for one.
 */
export function readSummed(paths: readonly string[], options: ReadOptions = {}): Recording {
  const table = new PstatsSum();
  const threads: Thread[] = [];

  function readFirst({ bytes, name }: Input): Recording | undefined {
    if (!isPstats(bytes)) return undefined;
    const { unit, measurement } = stagePstats(bytes, table);
    if (unit !== COUNTED.unit || measurement.method !== COUNTED.measurement.method) return undefined;
    table.commit();
    threads.push(pstatsThread(name, COUNTED));
    return new RecordingBuilder(unit).build();
  }

  const rest = readPaths(paths, { ...options, readFirst });
  if (threads.length === 0) return rest;
  const summed = recordingOf(table, COUNTED, threads);
  return rest.threads.length === 0 ? { ...summed, notes: rest.notes } : merge([summed, rest]);
}
