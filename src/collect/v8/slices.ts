import { addCpuSamples, type Spans, ticksOf } from '../../formats/v8/cpu.js';
import type { PositionResolver } from '../../formats/v8/functions.js';
import { addAllocations } from '../../formats/v8/heap.js';
import { type CpuProfile, type HeapProfile, heapTree, IDLE_NAME } from '../../formats/v8/profile.js';
import { RecordingBuilder } from '../../model/builder.js';
import { RUNTIME } from '../../model/functions.js';
import type { Recording, Thread } from '../../model/recording.js';
import type { ThreadIdentity } from '../core/collector.js';
import { isOwnUrl } from '../core/own-files.js';
import { measurementOf, type Sampling, unitOf } from '../core/sampling.js';
import type { CpuReading } from '../os/cpu-log.js';
import { cpuWeightsUs } from './cpu-weights.js';
import { withPoolWaitsIdle } from './pool-waits.js';
import { isRelay } from './relays.js';
import { addRequests, type SliceLabels } from './slice-labels.js';

/** What one thread's sampler gathered between a start and a stop. It is plain data. */
export interface Slice {
  readonly profile: CpuProfile | HeapProfile;
  /** In `cpu` mode. */
  readonly cpuReadings?: readonly CpuReading[];
  readonly labels?: SliceLabels;
}

const CPU_CUT_DEPTH = 254;
const HEAP_CUT_DEPTH = 128;
const JOIN_US = 20_000;

/** `thread.endMs` must be the moment at which the slice was taken. */
export function recordingOfSlice(
  { profile, cpuReadings = [], labels }: Slice,
  sampling: Sampling,
  identity: ThreadIdentity & Partial<Thread>,
  resolver?: PositionResolver,
): Recording {
  const builder = new RecordingBuilder(unitOf(sampling.mode));
  const measurement = identity.measurement?.method === 'count' ? identity.measurement : measurementOf(sampling);
  const thread = builder.thread({ ...identity, measurement });
  const shared = { thread, resolver, isOwnUrl, isRelay };
  const timeMs = Math.max(identity.startMs, identity.endMs - 1);
  addRequests(builder, thread, timeMs, labels?.requests ?? []);
  for (const note of labels?.notes ?? []) builder.addNote(note);
  if ('head' in profile) {
    addAllocations(builder, heapTree(profile), profile.samples, { ...shared, cutDepth: HEAP_CUT_DEPTH, timeMs });
    // A moment at which nothing is alive needs a row too, or the one before would count as the last.
    if (sampling.mode === 'heap') builder.addSample(thread, timeMs, builder.stackOf([RUNTIME]), 0, 0);
    return builder.build();
  }
  const spans = spansOf(withPoolWaitsIdle(profile));
  const { tree, nodes, boundsUs } = spans;
  const cpuUs = sampling.mode === 'cpu' ? cpuWeightsUs(spans, cpuReadings) : undefined;
  const isLeftOut = tree.nodes.map(({ callFrame }) => sampling.mode !== 'wall' && callFrame.functionName === IDLE_NAME);
  const labelIndexes = labels?.sets.map((set) => builder.labels(set)) ?? [];
  addCpuSamples(builder, spans, {
    ...shared,
    cutDepth: CPU_CUT_DEPTH,
    joinUs: JOIN_US,
    // A span ends at its sample.
    labelsOf: labels && ((span) => labelIndexes[labels.ofSample[span + 1]]),
    zeroMs: Math.max(identity.endMs - profile.endTime / 1e3, identity.startMs - boundsUs[0] / 1e3),
    weightUs: (span) => (isLeftOut[nodes[span]] ? undefined : (cpuUs?.[span] ?? boundsUs[span + 1] - boundsUs[span])),
  });
  return builder.build();
}

/**
 * A sample stands for the time before it: a thread that cannot take the sampler's signal, as in a read from a slow
 * disk, is sampled where it was held up as soon as it goes on. The first sample, which V8 takes of the call that
 * starts it, only marks the beginning.
 */
function spansOf(profile: CpuProfile): Spans {
  const { tree, nodes, timesUs } = ticksOf(profile);
  if (nodes.length < 2) return { tree, nodes: new Int32Array(0), boundsUs: Float64Array.of(profile.endTime) };
  timesUs[nodes.length - 1] = Math.max(timesUs[nodes.length - 1], profile.endTime);
  return { tree, nodes: nodes.subarray(1), boundsUs: timesUs };
}
