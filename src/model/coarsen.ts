import { GrowingTable, SAMPLE_COLUMNS } from './growing-table.js';
import { spreadOver } from './heap-growth.js';
import { heapMoments, pickRows } from './heap-moments.js';
import { PairIndex } from './pair-index.js';
import type { Column, FrameIndex, LineTable, Recording, SampleTable, TimedTable } from './recording.js';
import { spanOf } from './span.js';

const MOST_SLICES = 4096;
const FEWEST_SLICES = 256;
const FEWEST_HEAP_MOMENTS = 20;

/** Gives the number of the slice that holds a moment. */
type Slicing = (timeMs: number) => number;

/** Samples, or other weights with a number in the place of the stack. */
type Weights = TimedTable & Readonly<Record<'stack' | 'weight' | 'count', Column<number>>>;

/**
 * Brings a long recording down towards `maxSamples` rows, by cutting its time into slices and adding up the samples
 * of one stack and one set of labels within each, and the weights of each line. Every sum stays exact; only moments
 * become less precise. No slice reaches across one of `cutsMs`, so the time between two of those can still be selected.
 */
export function coarsen(recording: Recording, maxSamples: number, cutsMs: readonly number[] = []): Recording {
  const thinned = { ...recording, earlierHeap: thinnedHeap(recording, maxSamples) };
  if (recording.samples.stack.length <= maxSamples) return thinned;
  for (let slices = MOST_SLICES; ; slices /= 4) {
    const sliceAt = slicing(recording, slices, cutsMs);
    const samples = sumBySlice(recording.samples, sliceAt, slices > FEWEST_SLICES ? maxSamples : Infinity);
    if (samples) return { ...thinned, samples, lines: linesBySlice(recording.lines, sliceAt) };
  }
}

function slicing({ threads }: Recording, slices: number, cutsMs: readonly number[]): Slicing {
  const { startMs, endMs } = spanOf(threads);
  const sliceMs = (endMs - startMs) / slices || 1;
  const bounds = Float64Array.from([-Infinity, ...cutsMs, Infinity]).sort();
  let passed = 1;
  return (timeMs) => {
    // Most rows follow the one before in time, which spares the search.
    if (timeMs < bounds[passed - 1] || timeMs >= bounds[passed]) passed = countUpTo(bounds, timeMs);
    return Math.floor((timeMs - startMs) / sliceMs) + passed;
  };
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

function linesBySlice({ frame, ...lines }: LineTable, sliceAt: Slicing): LineTable {
  const sums = sumBySlice({ ...lines, stack: frame, count: lines.weight }, sliceAt, Infinity) as SampleTable;
  const { stack, count: _, ...others } = sums;
  return { ...others, frame: stack as Column<number> as Column<FrameIndex> };
}

/** Gives up as soon as there are more than `maxRows` sums. */
function sumBySlice(table: Weights, sliceAt: Slicing, maxRows: number): SampleTable | undefined {
  const summed = new GrowingTable<SampleTable>(SAMPLE_COLUMNS);
  const sums = summed.columns;
  const moments = new PairIndex();
  const firstMs: number[] = [];
  const labelled = new PairIndex();
  const rows = new PairIndex();
  const { thread, timeMs, labels, stack, weight, count } = table;
  let [lastSlice, moment, group] = [Number.NaN, 0, 0];
  for (let from = 0; from < stack.length; from++) {
    const slice = sliceAt(timeMs[from]);
    if (slice !== lastSlice || thread[from] !== thread[from - 1] || labels[from] !== labels[from - 1]) {
      lastSlice = slice;
      moment = moments.intern(thread[from], slice);
      firstMs[moment] ??= timeMs[from];
      group = labelled.intern(moment, labels[from]);
    }
    const row = rows.intern(group, stack[from]);
    if (row === summed.length) {
      if (summed.addRow() === maxRows) return undefined;
      sums.thread[row] = thread[from];
      sums.stack[row] = stack[from];
      sums.timeMs[row] = firstMs[moment];
      sums.labels[row] = labels[from];
    }
    sums.weight[row] += weight[from];
    sums.count[row] += count[from];
  }
  return summed.build();
}
