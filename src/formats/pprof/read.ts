import { type Location, Profile, type Sample } from 'pprof-format';
import { RecordingBuilder } from '../../model/builder.js';
import { formatCount, plural } from '../../model/display.js';
import type { FunctionId } from '../../model/functions.js';
import {
  type FrameIndex,
  type Labels,
  type Measurement,
  NO_STACK,
  type Recording,
  type StackIndex,
  type Unit,
} from '../../model/recording.js';
import { DamagedError, type Input } from '../format.js';
import { importedFunction, importedThread, lineNumber, sampledIn, scaleOf } from '../imported.js';

type Numeric = number | bigint;

/** A location stands for any number of inlined frames, so a small file can spell out vast stacks. */
const MAX_FRAMES = 200e6;
const MAX_DEPTH = 1e6;

/** Takes the sample type that pprof itself would show: the default one, else the last. */
export function readPprof({ bytes, name: file }: Input): Recording {
  const profile = decode(bytes);
  const types = profile.sampleType.map(({ type, unit }) => ({
    name: stringAt(profile, type),
    unit: stringAt(profile, unit),
  }));
  if (types.length === 0) throw new DamagedError('its pprof data has no sample type');
  const preferred = stringAt(profile, profile.defaultSampleType);
  const column = types.findLastIndex((type) => type.name === preferred || !types.some((t) => t.name === preferred));
  const countColumn = types.findIndex((type) => /^samples?$/.test(type.name));
  const { unit, divisor } = scaleOf(types[column].unit);

  const builder = new RecordingBuilder(unit);
  const locations = new Locations(profile, builder);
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
    builder.addSample(thread, timeMs, locations.stackOf(sample), weight, count, labels);
    const innermost = locations.innermostLine(sample);
    if (innermost !== undefined) builder.addLineWeight(thread, timeMs, innermost, weight, labels);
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

/** The frames of each location, innermost first, as inlining makes several. */
class Locations {
  readonly #builder: RecordingBuilder;
  readonly #frames = new Map<string | number, FrameIndex[]>();
  /** Writers that know no running lines give each function's first, which would make a false heatmap. */
  #hasRunningLines = false;
  #framesLeft = MAX_FRAMES;

  constructor(profile: Profile, builder: RecordingBuilder) {
    this.#builder = builder;
    const functions = new Map(
      profile.function.map((func) => {
        const [name, systemName] = [stringAt(profile, func.name), stringAt(profile, func.systemName)];
        // Our writer adds the place to a name that says nothing, and keeps the plain name as the system's.
        const plain = !name || (systemName && name.startsWith(`${systemName} (`)) ? systemName : name;
        return [idOf(func.id), importedFunction(plain, stringAt(profile, func.filename), Number(func.startLine))];
      }),
    );
    for (const location of profile.location) this.#frames.set(idOf(location.id), this.#expand(location, functions));
  }

  stackOf(sample: Sample): StackIndex {
    const locations = sample.locationId.map((id) => this.#at(id));
    const depth = locations.reduce((sum, frames) => sum + frames.length, 0);
    this.#framesLeft -= depth;
    if (depth > MAX_DEPTH) throw new DamagedError(`a stack is deeper than the limit of ${formatCount(MAX_DEPTH)}`);
    if (this.#framesLeft < 0) throw new DamagedError(`its stacks hold over ${formatCount(MAX_FRAMES)} frames in all`);
    if (depth === 0) return this.#builder.stackOf([importedFunction('<unknown>', undefined, 0)]);
    const push = (parent: StackIndex, frame: FrameIndex): StackIndex => this.#builder.stack(parent, frame);
    return locations.reduceRight((parent, frames) => frames.reduceRight(push, parent), NO_STACK);
  }

  innermostLine({ locationId }: Sample): FrameIndex | undefined {
    return this.#hasRunningLines && locationId.length > 0 ? this.#at(locationId[0])[0] : undefined;
  }

  #at(id: Numeric): FrameIndex[] {
    const frames = this.#frames.get(idOf(id));
    if (!frames) throw new DamagedError(`its pprof data is cut short or damaged: it has no location ${id}`);
    return frames;
  }

  #expand(location: Location, functions: ReadonlyMap<string | number, FunctionId>): FrameIndex[] {
    const builder = this.#builder;
    if (location.line.length === 0) {
      return [builder.frame(builder.func(importedFunction(`0x${location.address.toString(16)}`, undefined, 0)))];
    }
    return location.line.map(({ functionId, line }) => {
      const func = functions.get(idOf(functionId));
      if (!func) throw new DamagedError(`its pprof data is cut short or damaged: it has no function ${functionId}`);
      const running = lineNumber(Number(line));
      this.#hasRunningLines ||= running > 0 && running !== func.line;
      return builder.frame(builder.func(func), running);
    });
  }
}

/** Ids take all 64 bits. */
function idOf(id: Numeric): string | number {
  return id <= Number.MAX_SAFE_INTEGER ? Number(id) : String(id);
}
