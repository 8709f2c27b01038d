import type { FunctionKind } from '../model/functions.js';
import { heapMoments, isHeapThread } from '../model/heap-moments.js';
import type { Recording } from '../model/recording.js';
import { KIND_ORDER } from './colors.js';

/** Whether the samples say when they were taken. */
export function hasTimeAxis({ samples: { thread, timeMs }, earlierHeap }: Recording): boolean {
  if (earlierHeap.stack.length > 0) return true;
  return timeMs.some((moment, row) => row > 0 && thread[row] === thread[row - 1] && moment !== timeMs[row - 1]);
}

/** The weight in each of `bins` equal parts of a span, for each kind in `KIND_ORDER`. Idling and waiting are left out. */
export function activityByKind(
  recording: Recording,
  kinds: readonly FunctionKind[],
  { startMs, endMs }: { startMs: number; endMs: number },
  bins: number,
  threads?: readonly number[],
): Float64Array[] {
  const { unit, frames, stacks, samples } = recording;
  const layers = KIND_ORDER.map(() => new Float64Array(bins));
  const binMs = (endMs - startMs) / bins;
  const layerOf = kinds.map((kind) => KIND_ORDER.indexOf(kind));
  if (recording.threads.some(isHeapThread)) {
    const binOf = (timeMs: number): number => Math.max(0, Math.min(bins - 1, Math.floor((timeMs - startMs) / binMs)));
    eachHeapRow(recording, (thread, stack, bytes, fromMs, toMs) => {
      if (threads !== undefined && !threads.includes(thread)) return;
      const layer = layers[layerOf[frames.func[stacks.frame[stack]]]];
      const end = toMs === undefined ? binOf(recording.threads[thread].endMs) + 1 : binOf(toMs);
      for (let bin = binOf(fromMs); bin < end; bin++) layer[bin] += bytes;
    });
    return layers;
  }
  const [idle, waiting] = [KIND_ORDER.indexOf('idle'), KIND_ORDER.indexOf('await')];
  const weights = new Float64Array(layers.length);

  // Rows of one thread and moment were summed over a stretch that starts there and is as long as their weights.
  function spreadMoment(timeMs: number): void {
    weights[waiting] = 0;
    const whole = weights.reduce((sum, weight) => sum + weight, 0);
    weights[idle] = 0;
    const from = Math.max(0, Math.min(bins - 1e-6, (timeMs - startMs) / binMs));
    const to = Math.min(bins, from + Math.max(1e-7, unit === 'seconds' ? (whole * 1000) / binMs : 0));
    for (let bin = Math.floor(from); bin < to; bin++) {
      const share = (Math.min(to, bin + 1) - Math.max(from, bin)) / (to - from);
      for (let layer = 0; layer < layers.length; layer++) layers[layer][bin] += share * weights[layer];
    }
    weights.fill(0);
  }

  const { thread, timeMs, stack, weight } = samples;
  for (let row = 0; row < stack.length; row++) {
    if (threads !== undefined && !threads.includes(thread[row])) continue;
    weights[layerOf[frames.func[stacks.frame[stack[row]]]]] += weight[row];
    if (timeMs[row + 1] !== timeMs[row] || thread[row + 1] !== thread[row]) spreadMoment(timeMs[row]);
  }
  return layers;
}

/** A heap is drawn as it was last seen: each row holds until its thread's next moment, if there is one. */
function eachHeapRow(
  recording: Recording,
  visit: (thread: number, stack: number, bytes: number, fromMs: number, toMs: number | undefined) => void,
): void {
  const nextOf = heapMoments(recording).map(
    (moments) => new Map(moments.map((timeMs, at) => [timeMs, moments.at(at + 1)])),
  );
  for (const { thread, timeMs, stack, weight } of [recording.earlierHeap, recording.samples]) {
    for (let row = 0; row < stack.length; row++) {
      visit(thread[row], stack[row], weight[row], timeMs[row], nextOf[thread[row]].get(timeMs[row]));
    }
  }
}
