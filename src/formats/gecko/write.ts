import { formatWeight } from '../../model/display.js';
import { withEstimatedStacks } from '../../model/estimated-stacks.js';
import { type FunctionKind, kindOf, NO_FILE } from '../../model/functions.js';
import { type FrameIndex, NO_STACK, type Recording, type StackIndex } from '../../model/recording.js';
import { spanOf } from '../../model/span.js';
import { carryingRounder, frameLabel, type Track, titleOf, tracksOf } from '../exported.js';

/** The Firefox Profiler upgrades old versions as it loads them, so this one keeps working. */
const VERSION = 24;
const MIN_SAMPLES = 1000;
const MAX_SAMPLES = 2e6;

/** The viewer needs one grey category as its default, and knows `Idle` by name. */
export const CATEGORIES: Readonly<Record<FunctionKind, readonly [name: string, color: string]>> = {
  native: ['Other', 'grey'],
  idle: ['Idle', 'transparent'],
  own: ['JavaScript', 'yellow'],
  dependency: ['Dependency', 'blue'],
  node: ['Node.js', 'green'],
  builtin: ['Built-in', 'lightblue'],
  gc: ['GC', 'orange'],
  await: ['Waiting', 'purple'],
};

/** The format has no weights, so each sample is written as often as it holds `weight`. */
interface Step {
  readonly weight: number;
  readonly intervalMs: number;
  readonly startMs: number;
}

export function writeGecko(source: Recording): string {
  const recording = withEstimatedStacks(source);
  const weight = weightOfOneSample(recording);
  const isTime = recording.unit === 'seconds';
  const step = { weight, intervalMs: isTime ? weight * 1000 : 1, startMs: spanOf(recording.threads).startMs };
  const pids = new Map(recording.threads.map(({ process }, index) => [process.id, process.pid ?? index + 1]));
  return JSON.stringify({
    meta: {
      version: VERSION,
      product: titleOf(recording) + (isTime ? '' : `, one sample for each ${formatWeight(weight, recording.unit)}`),
      interval: step.intervalMs,
      startTime: step.startMs,
      shutdownTime: null,
      processType: 0,
      stackwalk: 0,
      presymbolicated: true,
      categories: Object.values(CATEGORIES).map(([name, color]) => ({ name, color, subcategories: ['Other'] })),
      markerSchema: [],
    },
    libs: [],
    processes: [],
    pausedRanges: [],
    threads: tracksOf(recording).map((track, index) => ({
      name: track.name,
      processType: 'default',
      processName: track.thread.process.command,
      pid: pids.get(track.thread.process.id),
      tid: index + 1,
      registerTime: track.thread.startMs - step.startMs,
      unregisterTime: null,
      markers: table(['name', 'startTime', 'endTime', 'phase', 'category', 'data'], []),
      ...tablesOf(recording, track, step),
    })),
  });
}

/** The recording's own interval, unless that would make a short profile coarse or a long one huge. */
function weightOfOneSample({ unit, threads, samples }: Recording): number {
  const total = samples.weight.reduce((sum, weight) => sum + weight, 0);
  const finest = unit === 'seconds' ? 1e-6 : 1;
  let weight = unit === 'seconds' ? (threads[0]?.measurement.intervalMs || 1) / 1000 : 1;
  while (total > 0 && total / weight < MIN_SAMPLES && weight / 10 >= finest) weight /= 10;
  while (total / weight > (unit === 'bytes' ? MAX_SAMPLES / 10 : MAX_SAMPLES)) weight *= 2;
  return weight;
}

function tablesOf(recording: Recording, track: Track, step: Step): object {
  const { functions, frames, stacks, samples } = recording;
  const frameNumbers = new Map<FrameIndex, number>();
  const stackNumbers = new Map<StackIndex, number>();
  const stackRows: [prefix: number | null, frame: number][] = [];

  function numberOf(top: StackIndex): number | undefined {
    const missing: StackIndex[] = [];
    for (let stack = top; stack !== NO_STACK && !stackNumbers.has(stack); stack = stacks.parent[stack]) {
      missing.push(stack);
    }
    for (const stack of missing.reverse()) {
      const frame = frameNumbers.get(stacks.frame[stack]) ?? frameNumbers.size;
      frameNumbers.set(stacks.frame[stack], frame);
      stackNumbers.set(stack, stackRows.push([stackNumbers.get(stacks.parent[stack]) ?? null, frame]) - 1);
    }
    return stackNumbers.get(top);
  }

  const sampleRows: unknown[][] = [];
  const repeatsOf = carryingRounder(1 / step.weight);
  let timeMs = 0;
  for (const row of track.rows) {
    timeMs = Math.max(timeMs, samples.timeMs[row] - step.startMs - step.intervalMs / 2);
    for (let repeats = repeatsOf(samples.weight[row]); repeats > 0; repeats--, timeMs += step.intervalMs) {
      sampleRows.push([numberOf(samples.stack[row]), Math.round(timeMs * 1e4) / 1e4, 0]);
    }
  }

  const used = [...frameNumbers.keys()].map((frame) => ({
    id: functions[frames.func[frame]],
    line: frames.line[frame],
  }));
  const kinds = Object.keys(CATEGORIES);
  return {
    samples: table(['stack', 'time', 'eventDelay'], sampleRows),
    stackTable: table(['prefix', 'frame'], stackRows),
    frameTable: table(
      'location relevantForJS innerWindowID implementation optimizations line column category subcategory'.split(' '),
      used.map(({ id, line }, at) => [
        at,
        id.file === NO_FILE,
        0,
        null,
        null,
        line || null,
        null,
        kinds.indexOf(kindOf(id)),
        0,
      ]),
    ),
    stringTable: used.map(({ id }) => frameLabel(id)),
  };
}

function table(columns: readonly string[], data: readonly unknown[][]): object {
  return { schema: Object.fromEntries(columns.map((column, index) => [column, index])), data };
}
