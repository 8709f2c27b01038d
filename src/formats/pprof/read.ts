import { type Location, Profile, type Sample } from 'pprof-format';
import type { RecordingBuilder } from '../../model/builder.js';
import { formatCount, plural } from '../../model/display.js';
import { sourceless } from '../../model/functions.js';
import {
  type FrameIndex,
  type FunctionIndex,
  type Labels,
  type Measurement,
  NO_STACK,
  type Recording,
  type StackIndex,
  type Unit,
} from '../../model/recording.js';
import { DamagedError, type Input } from '../format.js';
import { importedFunction, importedThread, lineNumber, sampledIn, scaleOf } from '../imported.js';
import { BoundedBuilder, checkDepth, checkMemory } from '../limits.js';
import { namesToDrop } from './drop-frames.js';

type Numeric = number | bigint;

/** A location stands for any number of inlined frames, so a small file can spell out vast stacks. */
const MAX_FRAMES = 200e6;
const UNKNOWN = sourceless('<unknown>');

/** Takes the sample type that pprof itself would show: the default one, else the last. */
export function readPprof({ bytes, name: file }: Input): Recording {
  const profile = decode(bytes);
  checkNames(profile);
  const types = profile.sampleType.map(({ type, unit }) => ({
    name: stringAt(profile, type),
    unit: stringAt(profile, unit),
  }));
  if (types.length === 0) throw new DamagedError('its pprof data has no sample type');
  const preferred = stringAt(profile, profile.defaultSampleType);
  const hasPreferred = types.some((type) => type.name === preferred);
  const column = types.findLastIndex((type) => type.name === preferred || !hasPreferred);
  const countColumn = types.findIndex((type) => /^samples?$/.test(type.name));
  const { unit, divisor } = scaleOf(types[column].unit);

  const builder = new BoundedBuilder(unit);
  const locations = new Locations(profile, builder, file);
  const startMs = Number(profile.timeNanos) / 1e6;
  const span = { startMs, endMs: startMs + Number(profile.durationNanos) / 1e6 };
  const measurement = measurementOf(profile, types[column].name, unit);
  const threads = new Map<string, { threadId: number; timeMs: number }>();
  let negatives = 0;

  for (const sample of profile.sample) {
    if (sample.value.length !== types.length) throw new DamagedError('a sample has the wrong number of values');
    const weight = signed(sample.value[column]) / divisor;
    if (weight < 0) negatives++;
    if (weight <= 0) continue;
    const name = threadNameOf(profile, sample);
    const cursor = threads.get(name) ?? { threadId: threads.size, timeMs: startMs };
    threads.set(name, cursor);
    const { threadId, timeMs } = cursor;
    const thread = builder.thread(importedThread({ format: 'pprof', file, measurement, threadId, name, ...span }));
    const count = countColumn === -1 ? 1 : Math.max(signed(sample.value[countColumn]), 0);
    const labels = builder.labels(labelsOf(profile, sample));
    const { stack, innermostLine } = locations.stackOf(sample);
    builder.addSample(thread, timeMs, stack, weight, count, labels);
    if (innermostLine !== undefined) builder.addLineWeight(thread, timeMs, innermostLine, weight, labels);
    // The file has no moments, so its samples are laid end to end, as far as its span allows.
    if (unit === 'seconds') cursor.timeMs = Math.min(timeMs + weight * 1000, span.endMs);
  }
  for (const comment of profile.comment) builder.addNote(stringAt(profile, comment));
  if (negatives > 0) builder.addNote(`${file}: left out ${plural(negatives, 'sample')} with a negative value`);
  if (types.filter((type) => type.unit !== 'count').length > 1) {
    builder.addNote(`${file}: of its sample types, only ${types[column].name} was read`);
  }
  return builder.build();
}

function decode(bytes: Buffer): Profile {
  try {
    return Profile.decode(bytes);
  } catch {
    throw new DamagedError('its pprof data is damaged inside a message');
  }
}

/** Any number of functions and labels can share one long string, which each of them will spell out. */
function checkNames(profile: Profile): void {
  const lengthAt = (index: Numeric): number => stringAt(profile, index).length;
  let length = 0;
  for (const { name, systemName, filename } of profile.function) {
    length += lengthAt(name) + lengthAt(systemName) + lengthAt(filename);
  }
  for (const { label } of profile.sample) for (const { key, str } of label) length += lengthAt(key) + lengthAt(str);
  checkMemory('its names', length);
}

function stringAt(profile: Profile, index: Numeric): string {
  const text = profile.stringTable.strings[Number(index)];
  if (text === undefined) throw new DamagedError(`its pprof data is cut short or damaged: it has no string ${index}`);
  return text;
}

function signed(value: Numeric): number {
  return typeof value === 'bigint' ? Number(BigInt.asIntN(64, value)) : value;
}

function measurementOf(profile: Profile, type: string, unit: Unit): Measurement {
  const period = scaleOf(stringAt(profile, profile.periodType?.unit ?? 0));
  const intervalMs = period.unit === 'seconds' ? (1000 * signed(profile.period)) / period.divisor : 0;
  const clock = (['cpu', 'wall'] as const).find((name) => name === type);
  return { ...sampledIn(unit), ...(clock && { clock }), ...(intervalMs > 0 && { intervalMs }) };
}

function threadNameOf(profile: Profile, sample: Sample): string {
  const label = sample.label.find(({ key }) => stringAt(profile, key) === 'thread');
  return (label && stringAt(profile, label.str)) || 'main';
}

/** Those that are text, but for the ones that describe a thread. */
function labelsOf(profile: Profile, sample: Sample): Labels {
  const entries = sample.label.map(({ key, str }) => [stringAt(profile, key), stringAt(profile, str)]);
  return Object.fromEntries(entries.filter(([key, text]) => text && !['thread', 'pid', 'tag'].includes(key)));
}

/** What pprof calls a location: one address, with a frame for each function that was inlined there. */
interface Place {
  /** Innermost first. */
  readonly frames: readonly FrameIndex[];
  /** Only if `drop_frames` names one of them: those that are outside it. */
  readonly undropped?: readonly FrameIndex[];
}

interface KnownFunction {
  readonly index: FunctionIndex;
  readonly firstLine: number;
  readonly isDropped: boolean;
}

/** Turns the locations of samples into stacks. */
class Locations {
  readonly #builder: RecordingBuilder;
  readonly #places = new Map<string | number, Place>();
  /** Writers that know no running lines give each function's first, which would make a false heatmap. */
  #hasRunningLines = false;

  constructor(profile: Profile, builder: RecordingBuilder, file: string) {
    this.#builder = builder;
    const functions = functionsOf(profile, builder, file);
    for (const location of profile.location) this.#places.set(idOf(location.id), this.#expand(location, functions));
    let frames = 0;
    for (const { locationId } of profile.sample) {
      const depth = locationId.reduce((sum: number, id) => sum + this.#at(id).frames.length, 0);
      checkDepth(depth);
      frames += depth;
    }
    if (frames > MAX_FRAMES)
      throw new DamagedError(`its stacks hold more than the limit of ${formatCount(MAX_FRAMES)} frames`);
  }

  /** As in pprof, a dropped function takes its callees with it, and the outermost frames of a stack always stay. */
  stackOf({ locationId }: Sample): { stack: StackIndex; innermostLine?: FrameIndex } {
    let stack = NO_STACK;
    let innermost: FrameIndex | undefined;
    let hasPassedPlain = false;
    for (const id of locationId.toReversed()) {
      const { frames, undropped } = this.#at(id);
      const isLast = undropped && hasPassedPlain;
      const kept = undropped && (isLast || undropped.length > 0) ? undropped : frames;
      stack = kept.reduceRight((parent, frame) => this.#builder.stack(parent, frame), stack);
      innermost = kept[0] ?? innermost;
      if (isLast) break;
      hasPassedPlain ||= !undropped;
    }
    if (stack === NO_STACK) return { stack: this.#builder.stackOf([UNKNOWN]) };
    return { stack, innermostLine: this.#hasRunningLines ? innermost : undefined };
  }

  #at(id: Numeric): Place {
    const place = this.#places.get(idOf(id));
    if (!place) throw new DamagedError(`its pprof data is cut short or damaged: it has no location ${id}`);
    return place;
  }

  #expand(location: Location, functions: ReadonlyMap<string | number, KnownFunction>): Place {
    const builder = this.#builder;
    if (location.line.length === 0) {
      return { frames: [builder.frame(builder.func(sourceless(`0x${location.address.toString(16)}`)))] };
    }
    let outermostDropped = -1;
    const frames = location.line.map(({ functionId, line }, at) => {
      const func = functions.get(idOf(functionId));
      if (!func) throw new DamagedError(`its pprof data is cut short or damaged: it has no function ${functionId}`);
      const running = lineNumber(Number(line));
      this.#hasRunningLines ||= running > 0 && running !== func.firstLine;
      if (func.isDropped) outermostDropped = at;
      return builder.frame(func.index, running);
    });
    return outermostDropped === -1 ? { frames } : { frames, undropped: frames.slice(outermostDropped + 1) };
  }
}

function functionsOf(profile: Profile, builder: RecordingBuilder, file: string): Map<string | number, KnownFunction> {
  const names = profile.function.map((func) => stringAt(profile, func.name));
  const [drop, keep] = [stringAt(profile, profile.dropFrames), stringAt(profile, profile.keepFrames)];
  const dropped = drop ? namesToDrop(names, drop, keep) : new Set();
  if (!dropped)
    builder.addNote(`${file}: JavaScript cannot run the pattern of its drop_frames, so all frames were kept`);
  return new Map(
    profile.function.map((func, at) => {
      const [name, systemName] = [names[at], stringAt(profile, func.systemName)];
      // Our writer adds the place to a name that says nothing, and keeps the plain name as the system's.
      const plain = !name || (systemName && name.startsWith(`${systemName} (`)) ? systemName : name;
      const id = importedFunction(plain, stringAt(profile, func.filename), Number(func.startLine));
      return [
        idOf(func.id),
        { index: builder.func(id), firstLine: id.line, isDropped: name !== '' && (dropped?.has(name) ?? false) },
      ];
    }),
  );
}

/** Ids take all 64 bits. */
function idOf(id: Numeric): string | number {
  return id <= Number.MAX_SAFE_INTEGER ? Number(id) : String(id);
}
