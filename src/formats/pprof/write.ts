import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { type FunctionInput, type LocationInput, Profile, StringTable } from 'pprof-format';
import { formatWeight } from '../../model/display.js';
import { withEstimatedStacks } from '../../model/estimated-stacks.js';
import { ANONYMOUS, type FunctionId, MODULE, NO_FILE } from '../../model/functions.js';
import { isHeapThread } from '../../model/heap-moments.js';
import type { FrameIndex, FunctionIndex, Labels, Recording, StackIndex } from '../../model/recording.js';
import { spanOf } from '../../model/span.js';
import {
  carryingRounder,
  checkOutputSize,
  lineage,
  pathSizes,
  stacksEndingIn,
  type Track,
  tracksOf,
} from '../exported.js';

/** The sum of a track's samples of one stack and one set of labels. */
export interface PprofSample {
  readonly track: Track;
  readonly stack: StackIndex;
  readonly labels: Labels;
  count: number;
  weight: number;
}

export interface PprofStyle {
  /** pprof's viewers tell functions apart by this alone. */
  readonly nameOf: (id: FunctionId) => string;
  readonly labelsOf: (sample: PprofSample) => Readonly<Record<string, string | undefined>>;
  readonly comments: readonly string[];
  readonly startMs: number;
  readonly endMs: number;
}

/** What a location's id takes while it is being encoded. */
const FRAME_BYTES = 8;

export function writePprof(source: Recording): Buffer {
  const recording = withEstimatedStacks(source);
  const { samples } = recording;
  const isIdle = stacksEndingIn(recording, 'idle');
  const idle = samples.weight.reduce((sum, weight, row) => (isIdle[samples.stack[row]] ? sum + weight : sum), 0);
  const idleNotes = idle > 0 ? [`${formatWeight(idle, recording.unit)} of idle time is not in the samples`] : [];
  const style: PprofStyle = {
    nameOf: ({ name, file, line }) =>
      file !== NO_FILE && (name === ANONYMOUS || name === MODULE) ? `${name} (${basename(file)}:${line})` : name,
    labelsOf: ({ track: { name, thread }, labels }) => ({
      thread: name,
      pid: thread.process.pid?.toString(),
      tag: thread.tag,
      ...labels,
    }),
    comments: [...recording.notes, ...idleNotes],
    ...spanOf(recording.threads),
  };
  return gzipSync(encodePprof(recording, pprofSamples(recording), style));
}

/** Idle samples are left out, because pprof would count them as work. */
export function pprofSamples(recording: Recording): PprofSample[] {
  const { samples, labelSets } = recording;
  const isIdle = stacksEndingIn(recording, 'idle');
  return tracksOf(recording).flatMap((track) => {
    const sums = new Map<number, PprofSample>();
    for (const row of track.rows) {
      const stack = samples.stack[row];
      if (isIdle[stack]) continue;
      const key = stack * labelSets.length + samples.labels[row];
      const sum = sums.get(key) ?? { track, stack, labels: labelSets[samples.labels[row]], count: 0, weight: 0 };
      sum.count += samples.count[row];
      sum.weight += samples.weight[row];
      sums.set(key, sum);
    }
    return [...sums.values()];
  });
}

/** Uncompressed, and with only the functions that these samples need. */
export function encodePprof(recording: Recording, samples: readonly PprofSample[], style: PprofStyle): Uint8Array {
  const depths = pathSizes(recording.stacks.parent);
  checkOutputSize('pprof', FRAME_BYTES * samples.reduce((sum, { stack }) => sum + depths[stack], 0));

  const strings = new StringTable();
  const valueType = (type: string, unit: string): { type: number; unit: number } => ({
    type: strings.dedup(type),
    unit: strings.dedup(unit),
  });
  const { type, unit, periodType, factor } = weightTypeOf(recording);
  const [round, roundWait] = [carryingRounder(factor), carryingRounder(factor)];
  const hasWaits = samples.some(({ track }) => track.isWaiting);
  const symbols = new Symbols(recording, strings, style);
  const sample = samples.map(({ track, stack, count, weight }, index) => ({
    locationId: lineage(recording, stack).map((under) => symbols.locationId(recording.stacks.frame[under])),
    value: track.isWaiting ? [0, roundWait(weight), 0] : [Math.round(count), ...(hasWaits ? [0] : []), round(weight)],
    label: Object.entries(style.labelsOf(samples[index])).flatMap(([key, text]) =>
      text ? [{ key: strings.dedup(key), str: strings.dedup(text) }] : [],
    ),
  }));
  const intervalMs = recording.unit === 'seconds' ? (recording.threads[0]?.measurement.intervalMs ?? 0) : 0;

  return new Profile({
    sampleType: [valueType('samples', 'count'), ...(hasWaits ? [valueType('wait', unit)] : []), valueType(type, unit)],
    defaultSampleType: strings.dedup(type),
    periodType: valueType(periodType, unit),
    period: Math.round(intervalMs * 1e6),
    timeNanos: BigInt(Math.round(Math.max(style.startMs, 0) * 1e3)) * 1000n,
    durationNanos: Math.round(Math.max(style.endMs - style.startMs, 0) * 1e6),
    comment: style.comments.map((comment) => strings.dedup(comment)),
    sample,
    // Without a mapping that has its functions, pprof would look for a binary to symbolise.
    mapping: [{ id: 1, hasFunctions: true, hasFilenames: true, hasLineNumbers: true, hasInlineFrames: true }],
    location: [...symbols.locations.values()],
    function: [...symbols.functions.values()],
    stringTable: strings,
  }).encode();
}

/** The names are those that Go's runtime and Pyroscope use. */
function weightTypeOf({ unit, threads }: Recording): {
  type: string;
  unit: string;
  periodType: string;
  factor: number;
} {
  const space = threads.some(isHeapThread) ? 'inuse_space' : 'alloc_space';
  if (unit === 'bytes') return { type: space, unit: 'bytes', periodType: 'space', factor: 1 };
  if (unit === 'count') return { type: 'events', unit: 'count', periodType: 'events', factor: 1 };
  const type = threads.length > 0 && threads.every(({ measurement }) => measurement.clock === 'cpu') ? 'cpu' : 'wall';
  return { type, unit: 'nanoseconds', periodType: type, factor: 1e9 };
}

/** The tables of locations and functions, filled as samples need them. Ids begin at 1. */
class Symbols {
  readonly locations = new Map<FrameIndex, LocationInput & { id: number }>();
  readonly functions = new Map<FunctionIndex, FunctionInput & { id: number }>();
  readonly #recording: Recording;
  readonly #strings: StringTable;
  readonly #style: PprofStyle;

  constructor(recording: Recording, strings: StringTable, style: PprofStyle) {
    this.#recording = recording;
    this.#strings = strings;
    this.#style = style;
  }

  locationId(frame: FrameIndex): number {
    let location = this.locations.get(frame);
    if (!location) {
      const { frames, functions } = this.#recording;
      const func = frames.func[frame];
      const line = [{ functionId: this.#functionId(func), line: frames.line[frame] || functions[func].line }];
      location = { id: this.locations.size + 1, mappingId: 1, line };
      this.locations.set(frame, location);
    }
    return location.id;
  }

  #functionId(func: FunctionIndex): number {
    let entry = this.functions.get(func);
    if (!entry) {
      const id = this.#recording.functions[func];
      const name = this.#style.nameOf(id);
      entry = {
        id: this.functions.size + 1,
        name: this.#strings.dedup(name),
        // Where the two names are equal, pprof takes `<GC>` for a C++ template and strips it.
        systemName: this.#strings.dedup(name === id.name ? '' : id.name),
        filename: this.#strings.dedup(id.file === NO_FILE ? '' : id.file),
        startLine: id.line,
      };
      this.functions.set(func, entry);
    }
    return entry.id;
  }
}
