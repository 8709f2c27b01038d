import { RecordingBuilder } from '../model/builder.js';
import type { Recording, Thread } from '../model/recording.js';
import { merge } from '../model/transforms.js';
import type { Input } from './format.js';
import { isPstats, stagePstats } from './pstats/file.js';
import { checkFigures, pstatsThread, recordingOf } from './pstats/format.js';
import { COUNTED, isCounted, PstatsSum } from './pstats/sum.js';
import { type ReadOptions, readPaths } from './read.js';

export interface SumOptions extends ReadOptions {
  /** False if the caller will not ask for callers either. */
  readonly edges?: boolean;
}

/**
 * Like `readPaths`, for a caller that will not ask which file a figure came from. Tables of calls are summed as they
 * are read, which is several times faster, and takes no more memory for a thousand files than for one.
 */
export function readSummed(paths: readonly string[], { edges = true, ...options }: SumOptions = {}): Recording {
  const table = new PstatsSum({ keepsEdges: edges });
  const threads: Thread[] = [];

  function readFirst(input: Input): Recording | undefined {
    const { bytes, name } = input;
    if (!isPstats(bytes)) return options.readFirst?.(input);
    if (!isCounted(stagePstats(bytes, table))) return undefined;
    checkFigures(table);
    table.commit();
    threads.push(pstatsThread(name, COUNTED));
    return new RecordingBuilder(COUNTED.unit).build();
  }

  const rest = readPaths(paths, { ...options, readFirst });
  if (threads.length === 0) return rest;
  const summed = recordingOf(table, COUNTED, threads);
  return rest.threads.length === 0 ? { ...summed, notes: rest.notes } : merge([summed, rest]);
}
