import type { RecordingBuilder } from '../../model/builder.js';
import { IDLE } from '../../model/functions.js';
import { type FrameIndex, NO_STACK, type Recording, type StackIndex } from '../../model/recording.js';
import { DamagedError, type Input } from '../format.js';
import { importedFunction, importedThread, lineNumber, sampledIn, scaleOf } from '../imported.js';
import { BoundedBuilder, checkSamples } from '../limits.js';
import { type Fields, fieldsOf } from '../v8/checks.js';

/** A stretch of one profile, in its own unit. `NO_STACK` is a stretch in which nothing ran. */
type Span = readonly [stack: StackIndex, weight: number];

export function readSpeedscope(input: Input): Recording | undefined {
  const { $schema, shared, profiles } = fieldsOf(input.json());
  const isDeclared = typeof $schema === 'string' && $schema.includes('speedscope');
  if (!isDeclared && !(shared && profiles)) return undefined;

  const all = listOf(profiles, 'profiles').map(fieldsOf);
  const lengthOf = (list: unknown): number => (Array.isArray(list) ? list.length : 0);
  checkSamples(all.reduce((sum, { samples, events }) => sum + lengthOf(samples) + lengthOf(events), 0));
  const { unit } = scaleOf(all[0]?.unit ?? 'seconds');
  const builder = new BoundedBuilder(unit);
  const frames = listOf(fieldsOf(shared).frames, 'shared.frames').map((frame, index) => {
    const { name, file, line } = fieldsOf(frame);
    if (typeof name !== 'string') throw new DamagedError(`frame ${index} has no name`);
    return builder.frame(builder.func(importedFunction(name, textOf(file), lineNumber(line))));
  });

  all.forEach((profile, threadId) => {
    const name = textOf(profile.name) || `profile ${threadId}`;
    const scale = scaleOf(profile.unit);
    if (scale.unit !== unit) {
      builder.addNote(`${input.name}: "${name}" was left out, because its unit cannot be added to the first profile's`);
      return;
    }
    const msPerUnit = unit === 'seconds' ? 1000 / scale.divisor : 0;
    const start = isAmount(profile.startValue) ? profile.startValue : 0;
    let timeMs = start * msPerUnit;
    const facts = {
      format: 'speedscope',
      file: input.name,
      measurement: sampledIn(unit),
      threadId,
      name,
      lacksSampleCounts: true,
    };
    const thread = builder.thread(importedThread({ ...facts, startMs: timeMs }));
    for (const [stack, weight] of spansOf(profile, { builder, frames, where: `profiles[${threadId}]`, start })) {
      if (stack !== NO_STACK) builder.addSample(thread, timeMs, stack, weight / scale.divisor);
      else if (weight > 0) builder.addSample(thread, timeMs, builder.stackOf([IDLE]), weight / scale.divisor);
      timeMs += weight * msPerUnit;
    }
    builder.thread(importedThread({ ...facts, startMs: timeMs }));
  });
  return builder.build();
}

interface Context {
  readonly builder: RecordingBuilder;
  readonly frames: readonly FrameIndex[];
  readonly where: string;
  readonly start: number;
}

function spansOf(profile: Fields, context: Context): Iterable<Span> {
  if (profile.type === 'sampled') return sampledSpans(profile, context);
  if (profile.type === 'evented') return eventedSpans(profile, context);
  throw new DamagedError(`${context.where} is neither sampled nor evented`);
}

function* sampledSpans(profile: Fields, { builder, frames, where }: Context): Generator<Span> {
  const samples = listOf(profile.samples, `${where}.samples`);
  const weights = listOf(profile.weights, `${where}.weights`);
  if (samples.length !== weights.length) {
    throw new DamagedError(`${where} has ${samples.length} samples but ${weights.length} weights`);
  }
  // Neighbouring samples share most of their stacks, and comparing is cheaper than looking up.
  const stacks: StackIndex[] = [];
  let previous: readonly unknown[] = [];
  for (let row = 0; row < samples.length; row++) {
    const [sample, weight] = [samples[row], weights[row]];
    if (!Array.isArray(sample)) throw new DamagedError(`${where}.samples[${row}] is not a list`);
    if (!isAmount(weight) || weight < 0) throw new DamagedError(`${where}.weights[${row}] is not a weight`);
    let depth = 0;
    while (depth < sample.length && sample[depth] === previous[depth]) depth++;
    for (; depth < sample.length; depth++) {
      const frame = frameAt(frames, sample[depth]);
      if (frame === undefined) throw new DamagedError(`${where}.samples[${row}] names a frame that does not exist`);
      stacks[depth] = builder.stack(depth === 0 ? NO_STACK : stacks[depth - 1], frame);
    }
    previous = sample;
    yield [depth === 0 ? NO_STACK : stacks[depth - 1], weight];
  }
}

function* eventedSpans(profile: Fields, { builder, frames, where, start }: Context): Generator<Span> {
  const open: { stack: StackIndex; frame: FrameIndex }[] = [];
  const top = (): StackIndex => open.at(-1)?.stack ?? NO_STACK;
  let now = start;
  for (const [index, event] of listOf(profile.events, `${where}.events`).entries()) {
    const damaged = (cause: string): DamagedError => new DamagedError(`${where}.events[${index}] ${cause}`);
    const { type, at, frame: number } = fieldsOf(event);
    const frame = frameAt(frames, number);
    if (frame === undefined) throw damaged('names a frame that does not exist');
    if (!isAmount(at) || at < now) throw damaged('has no time, or goes back in time');
    if (at > now) yield [top(), at - now];
    now = at;
    if (type === 'O') open.push({ stack: builder.stack(top(), frame), frame });
    else if (type !== 'C') throw damaged('neither opens nor closes a frame');
    else if (open.pop()?.frame !== frame) throw damaged('closes a frame that is not the innermost open one');
  }
  if (isAmount(profile.endValue) && profile.endValue > now) yield [top(), profile.endValue - now];
}

function frameAt(frames: readonly FrameIndex[], number: unknown): FrameIndex | undefined {
  return typeof number === 'number' ? frames[number] : undefined;
}

/** Bounded, so that no sum overflows. */
function isAmount(value: unknown): value is number {
  return typeof value === 'number' && Math.abs(value) < 1e30;
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

function listOf(value: unknown, where: string): readonly unknown[] {
  if (!Array.isArray(value)) throw new DamagedError(`${where} is not a list`);
  return value;
}
