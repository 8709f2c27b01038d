import { IDLE, RUNTIME } from '../../../model/functions.js';
import { NO_STACK, type StackIndex } from '../../../model/recording.js';
import { NO_NODE, type Readings } from '../../protocol/stack-poller-messages.js';
import { hasEdge } from './probes/edges.js';
import type { Slice } from './slice.js';

export interface ReadingsContext {
  /** How long the event loop waited in the same span. */
  readonly idleMs: number;
  readonly stackOfChain: (chain: number) => StackIndex;
}

/** Adds the reader's samples to a slice. */
export function bookReadings(slice: Slice, readings: Readings, { idleMs, stackOfChain }: ReadingsContext): void {
  const { builder, thread } = slice;
  const { samples } = readings;
  const stacks = stacksOf(slice, readings, stackOfChain);

  // An empty stack is idle only as far as the event loop says so. The rest is Node, or code that has no probes.
  let emptyMs = 0;
  for (let row = 0; row < samples.length; row += 4) if (samples[row] === NO_NODE) emptyMs += samples[row + 2];
  const idleShare = idleMs < emptyMs ? idleMs / emptyMs : 1;

  for (let row = 0; row < samples.length; row += 4) {
    const startMs = samples[row + 1];
    const seconds = samples[row + 2] / 1000;
    const count = samples[row + 3];
    const stack = samples[row] === NO_NODE ? NO_STACK : stacks[samples[row]];
    if (stack !== NO_STACK) {
      builder.addSample(thread, startMs, stack, seconds, count);
      continue;
    }
    const idleSeconds = seconds * idleShare;
    const idleCount = Math.round(count * idleShare);
    if (idleShare > 0) builder.addSample(thread, startMs, builder.stackOf([IDLE]), idleSeconds, idleCount);
    if (idleShare === 1) continue;
    const busyMs = startMs + 1000 * idleSeconds;
    builder.addSample(thread, busyMs, builder.stackOf([RUNTIME]), seconds - idleSeconds, count - idleCount);
  }
}

/**
 * The thread runs on while its stack is copied, so a copy can hold frames that were left above a newer one. It is
 * cut at the first call that never happened, which leaves a stack that was real within that microsecond.
 */
function stacksOf(
  slice: Slice,
  { parents, frames }: Readings,
  stackOfChain: (chain: number) => StackIndex,
): StackIndex[] {
  const { builder } = slice;
  const stacks: StackIndex[] = [];
  const isCut = new Uint8Array(frames.length);
  for (let node = 0; node < frames.length; node++) {
    const parent = parents[node];
    const id = frames[node];
    const below = parent === NO_NODE ? NO_STACK : stacks[parent];
    if (id < 0) {
      stacks[node] = stackOfChain(-id);
    } else if (parent !== NO_NODE && frames[parent] > 0 && (isCut[parent] || !hasEdge(frames[parent], id))) {
      isCut[node] = 1;
      stacks[node] = below;
    } else {
      stacks[node] = builder.stack(below, builder.frame(slice.func(id)));
    }
  }
  return stacks;
}
