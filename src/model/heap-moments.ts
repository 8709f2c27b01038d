import { GrowingTable, SAMPLE_COLUMNS } from './growing-table.js';
import type { Recording, SampleTable, Thread } from './recording.js';

/** Whether a thread's samples are the bytes that were alive at some moments, which must never be added up. */
export function isHeapThread({ measurement }: Thread): boolean {
  return measurement.clock === 'heap';
}

/** For each thread, the moments at which its heap was seen, in order. */
export function heapMoments({ threads, earlierHeap, samples }: Recording): number[][] {
  const momentsOf = threads.map(() => new Set<number>());
  for (const { thread, timeMs } of [earlierHeap, samples]) {
    for (const [row, index] of thread.entries()) if (isHeapThread(threads[index])) momentsOf[index].add(timeMs[row]);
  }
  return momentsOf.map((moments) => [...moments].sort((a, b) => a - b));
}

/** Moves all but the last moment of each heap thread out of the samples. */
export function splitHeapMoments(
  threads: readonly Thread[],
  samples: SampleTable,
): Pick<Recording, 'samples' | 'earlierHeap'> {
  if (!threads.some(isHeapThread)) return { samples, earlierHeap: pickRows(samples, []) };
  const lastMs = threads.map(() => Number.NEGATIVE_INFINITY);
  for (const [row, thread] of samples.thread.entries()) {
    if (isHeapThread(threads[thread])) lastMs[thread] = Math.max(lastMs[thread], samples.timeMs[row]);
  }
  const [last, earlier]: number[][] = [[], []];
  for (const [row, thread] of samples.thread.entries()) {
    (samples.timeMs[row] < lastMs[thread] ? earlier : last).push(row);
  }
  return { samples: pickRows(samples, last), earlierHeap: pickRows(samples, earlier) };
}

export function pickRows(table: SampleTable, rows: readonly number[]): SampleTable {
  const picked = new GrowingTable<SampleTable>(SAMPLE_COLUMNS);
  const names = Object.keys(SAMPLE_COLUMNS) as (keyof SampleTable)[];
  for (const from of rows) {
    const row = picked.addRow();
    for (const name of names) picked.columns[name][row] = table[name][from];
  }
  return picked.build();
}
