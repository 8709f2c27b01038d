import { formatWeight } from '../../model/display.js';
import { ESTIMATE_NOTE } from '../../model/estimated-stacks.js';
import { type FunctionId, IDLE } from '../../model/functions.js';
import {
  type FrameIndex,
  NO_STACK,
  type Recording,
  type StackIndex,
  type ThreadIndex,
  type Unit,
} from '../../model/recording.js';
import { DamagedError, type Input } from '../format.js';
import { functionOfLabel, importedThread, sampledIn } from '../imported.js';
import { BoundedBuilder, checkSamples } from '../limits.js';
import { type Fields, fieldsOf, listAt, numberAt } from '../v8/checks.js';
import { fileOfUrl } from '../v8/functions.js';
import { flatten } from '../v8/profile.js';
import { CATEGORIES } from './write.js';

/** What one sample stands for. */
interface Step {
  readonly unit: Unit;
  readonly weight: number;
  readonly intervalMs: number;
}

export function readGecko(input: Input): Recording | undefined {
  const file = fieldsOf(input.json());
  const meta = fieldsOf(file.meta);
  if (!('version' in meta && 'threads' in file)) return undefined;
  if ('preprocessedProfileVersion' in meta) {
    throw new DamagedError("it is in the Firefox Profiler's processed format; calltime reads only the Gecko format");
  }

  const step = stepOf(meta);
  const builder = new BoundedBuilder(step.unit);
  const processes = flatten([file], (process) => listAt(process.processes, 'processes').map(fieldsOf)).nodes;
  const threads = processes.flatMap(({ meta, threads }) =>
    listAt(threads, 'threads').map((thread) => ({ meta: fieldsOf(meta), thread: fieldsOf(thread) })),
  );
  checkSamples(threads.reduce((sum, { thread }) => sum + listAt(fieldsOf(thread.samples).data, 'samples').length, 0));
  const isOurs = categoriesOf(meta).includes(CATEGORIES.dependency[0]);
  if (isOurs && textOf(meta.product)?.includes(' (estimated stacks)')) builder.addNote(ESTIMATE_NOTE);

  for (const [index, { meta, thread }] of threads.entries()) {
    const stacks = stacksOf(builder, thread, categoriesOf(meta), isOurs);
    const zeroMs = numberAt(meta.startTime ?? 0, 'startTime');
    const samples = rowsOf(thread.samples, 'samples', ['stack', 'time']);
    const facts = {
      format: 'gecko',
      file: input.name,
      measurement:
        step.unit === 'seconds' && !isOurs
          ? { ...sampledIn(step.unit), intervalMs: step.intervalMs }
          : sampledIn(step.unit),
      pid: typeof thread.pid === 'number' ? numberAt(thread.pid, "a thread's pid") : undefined,
      command: textOf(thread.processName),
      // Our writer samples the profile anew.
      lacksSampleCounts: isOurs,
      threadId: index,
      name: textOf(thread.name),
    };
    let span: { startMs: number; endMs: number } | undefined;
    let threadIndex: ThreadIndex | undefined;
    for (const [number, time] of samples) {
      if (number === null) continue;
      const timeMs = zeroMs + numberAt(time, "a sample's time");
      span ??= { startMs: timeMs, endMs: timeMs };
      span.endMs = Math.max(span.endMs, timeMs + step.intervalMs);
      threadIndex ??= builder.thread(importedThread({ ...facts, ...span }));
      builder.addSample(threadIndex, timeMs, entryAt(stacks, number, 'a sample names a stack'), step.weight);
    }
    if (span) builder.thread(importedThread({ ...facts, ...span }));
  }
  return builder.build();
}

/** The format holds only time. Our writer says in the title what else a sample stands for: always a power of two. */
function stepOf(meta: Fields): Step {
  const intervalMs = numberAt(meta.interval, 'the interval');
  if (intervalMs <= 0) throw new DamagedError('the interval is not above zero');
  const amount = /, one sample for each ([^ ]+( [A-Za-z]+)?)$/.exec(textOf(meta.product) ?? '')?.[1];
  for (let weight = 1; amount && weight < Number.MAX_SAFE_INTEGER; weight *= 2) {
    const unit = (['bytes', 'count'] as const).find((unit) => formatWeight(weight, unit) === amount);
    if (unit) return { unit, weight, intervalMs };
  }
  return { unit: 'seconds', weight: intervalMs / 1e3, intervalMs };
}

function categoriesOf(meta: Fields): unknown[] {
  return listAt(meta.categories, 'categories').map((category) => fieldsOf(category).name);
}

function stacksOf(
  builder: BoundedBuilder,
  thread: Fields,
  categories: readonly unknown[],
  isOurs: boolean,
): StackIndex[] {
  const strings = listAt(thread.stringTable, 'stringTable');
  const frameOfLabel = builder.framesByLabel(isOurs ? functionOfLabel : functionOfLocation);
  const frames: FrameIndex[] = [];
  for (const [location, category] of rowsOf(thread.frameTable, 'frameTable', ['location', 'category'])) {
    const label = textOf(entryAt(strings, location, 'a frame has a name')) ?? '';
    const isIdle = typeof category === 'number' && categories[category] === CATEGORIES.idle[0];
    frames.push(frameOfLabel(isIdle ? IDLE.name : label));
  }
  const stacks: StackIndex[] = [];
  for (const [prefix, frame] of rowsOf(thread.stackTable, 'stackTable', ['prefix', 'frame'])) {
    const parent = prefix === null ? NO_STACK : entryAt(stacks, prefix, 'a stack has a prefix');
    stacks.push(builder.stack(parent, entryAt(frames, frame, 'a stack names a frame')));
  }
  return stacks;
}

/** Firefox writes `name (url:line:column)`, and may add the script's id in brackets. */
function functionOfLocation(location: string): FunctionId {
  const id = functionOfLabel(location.replace(/(:\d{1,10})(?::\d{1,10})?\)(?:\[\d{1,10}\])?$/, '$1)'));
  return { ...id, file: fileOfUrl(id.file) };
}

/** The named columns of each row. A row may end early, and a table may lack a column. */
function* rowsOf(table: unknown, what: string, columns: readonly string[]): Generator<unknown[]> {
  const { schema, data } = fieldsOf(table);
  const positions = columns.map((column) => fieldsOf(schema)[column]);
  if (typeof positions[0] !== 'number') throw new DamagedError(`${what} has no column ${columns[0]}`);
  for (const row of listAt(data, what)) {
    const cells = listAt(row, `a row of ${what}`);
    yield positions.map((position) => (typeof position === 'number' ? (cells[position] ?? null) : null));
  }
}

function entryAt<Entry>(list: readonly Entry[], index: unknown, what: string): Entry {
  const entry = typeof index === 'number' ? list[index] : undefined;
  if (entry === undefined) throw new DamagedError(`${what} that does not exist`);
  return entry;
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}
