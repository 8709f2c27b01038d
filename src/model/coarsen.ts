import { spreadOver } from './heap-growth.js';
import { heapMoments, pickRows } from './heap-moments.js';
import { PairIndex } from './pair-index.js';
import type { LabelsIndex, Recording, SampleTable, StackIndex, ThreadIndex } from './recording.js';
import { spanOf } from './span.js';

const MOST_SLICES = 4096;
const FEWEST_SLICES = 256;
const FEWEST_HEAP_MOMENTS = 20;

/**
 * Brings a long recording down towards `maxSamples` rows, by cutting its time into slices and adding up the samples
 * of one stack and one set of labels within each. Every sum stays exact; only moments become less precise. No slice reaches
 * across one of `cutsMs`, so the time between two of those can still be selected.
 */
export function coarsen(recording: Recording, maxSamples: number, cutsMs: readonly number[] = []): Recording {
  const { startMs, endMs } = spanOf(recording.threads);
  const cuts = Float64Array.from(cutsMs).sort();
  let { samples } = recording;
  for (let slices = MOST_SLICES; slices >= FEWEST_SLICES && samples.stack.length > maxSamples; slices /= 4) {
    const sliceMs = (endMs - startMs) / slices || 1;
    samples = sumBySlice(samples, (timeMs) => Math.floor((timeMs - startMs) / sliceMs) + countUpTo(cuts, timeMs));
  }
  return { ...recording, samples, earlierHeap: thinnedHeap(recording, maxSamples) };
}

/** A heap's moments cannot be added up, so some are left out instead. */
function thinnedHeap(recording: Recording, maxRows: number): SampleTable {
  const { earlierHeap } = recording;
  const share = maxRows / earlierHeap.stack.length;
  if (share >= 1) return earlierHeap;
  const kept = heapMoments(recording).map(
    (moments) => new Set(spreadOver(moments, Math.max(FEWEST_HEAP_MOMENTS, Math.floor(share * moments.length)))),
  );
  const { thread, timeMs } = earlierHeap;
  return pickRows(
    earlierHeap,
    [...thread.keys()].filter((row) => kept[thread[row]].has(timeMs[row])),
  );
}

function countUpTo(sorted: Float64Array, limit: number): number {
  let [count, most] = [0, sorted.length];
  while (count < most) {
    const middle = (count + most) >>> 1;
    if (sorted[middle] <= limit) count = middle + 1;
    else most = middle;
  }
  return count;
}

function sumBySlice(samples: SampleTable, sliceAt: (timeMs: number) => number): SampleTable {
  const thread: ThreadIndex[] = [];
  const stack: StackIndex[] = [];
  const timeMs: number[] = [];
  const labels: LabelsIndex[] = [];
  const weight: number[] = [];
  const count: number[] = [];
  const moments = new PairIndex();
  const firstMs: number[] = [];
  const labelled = new PairIndex();
  const rows = new PairIndex();
  for (let from = 0; from < samples.stack.length; from++) {
    const moment = moments.intern(samples.thread[from], sliceAt(samples.timeMs[from]));
    firstMs[moment] ??= samples.timeMs[from];
    const row = rows.intern(labelled.intern(moment, samples.labels[from]), samples.stack[from]);
    if (row === stack.length) {
      thread.push(samples.thread[from]);
      stack.push(samples.stack[from]);
      timeMs.push(firstMs[moment]);
      labels.push(samples.labels[from]);
      weight.push(0);
      count.push(0);
    }
    weight[row] += samples.weight[from];
    count[row] += samples.count[from];
  }
  return { thread, stack, timeMs, labels, weight, count };
}
