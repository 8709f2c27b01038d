import { RecordingBuilder } from '../model/builder.js';
import { NO_FILE } from '../model/functions.js';
import { groupBy } from '../model/group-by.js';
import type { Recording } from '../model/recording.js';
import { nodesAt, spansOf } from './cpuprofile/read.js';
import { DamagedError, type Format } from './format.js';
import { importedThread, lineNumber } from './imported.js';
import { BYTES_PER, checkMemory, checkSamples } from './limits.js';
import { type Fields, fieldsOf, listAt, numberAt, numbersAt } from './v8/checks.js';
import { addCpuSamples } from './v8/cpu.js';
import { namedFrame } from './v8/functions.js';
import type { CpuNode, CpuProfile } from './v8/profile.js';

const LOST = '<unknown>';

/** The Trace Event format, as the Performance panel of DevTools saves it. Of its events, only V8's samples are read. */
export const chromeTrace: Format = {
  name: 'chrome-trace',
  title: 'Chrome DevTools traces',
  endings: [],

  read(input) {
    const json = input.json();
    const isBareList = Array.isArray(json) && json.some((event) => typeof fieldsOf(event).ph === 'string');
    const events = isBareList ? json : fieldsOf(json).traceEvents;
    return events === undefined ? undefined : readEvents(listAt(events, 'traceEvents').map(fieldsOf), input.name);
  },
};

/** One profile of V8's, and the thread that it is of. */
interface ThreadProfile extends CpuProfile {
  readonly pid: number;
  readonly tid: number;
  readonly samples: readonly number[];
}

function readEvents(events: readonly Fields[], file: string): Recording {
  const profiles = eventsByProfile(events)
    .map(profileOf)
    .filter(({ samples }) => samples.length > 0);
  if (profiles.length === 0) {
    throw new DamagedError(
      'it is a Chrome trace with no JavaScript samples; record it with the category disabled-by-default-v8.cpu_profiler',
    );
  }
  const names = new Map(
    events
      .filter(({ name }) => name === 'process_name' || name === 'thread_name')
      .map(({ name, pid, tid, args }) => [name === 'thread_name' ? keyOf(pid, tid) : keyOf(pid), fieldsOf(args).name]),
  );
  const nameOf = (key: string): string | undefined => {
    const name = names.get(key);
    return typeof name === 'string' ? name : undefined;
  };

  const builder = new RecordingBuilder('seconds');
  const endsUs = new Map<string, number>();
  for (const profile of profiles.sort((a, b) => a.startTime - b.startTime)) {
    const { pid, tid } = profile;
    const name = nameOf(keyOf(pid, tid)) ?? `thread ${tid}`;
    // A page can profile itself while DevTools does, and the two would count its time twice.
    if (profile.startTime < (endsUs.get(keyOf(pid, tid)) ?? Number.NEGATIVE_INFINITY)) {
      builder.addNote(`${file}: two profiles of ${name} overlap, and the later one was left out`);
      continue;
    }
    const lost = lostNodesOf(profile);
    if (lost.length > 0)
      builder.addNote(`${file}: part of the trace is missing; ${LOST} stands for the functions that it named`);
    const spans = spansOf({ ...profile, nodes: [...profile.nodes, ...lost] });
    const endUs = spans.boundsUs[spans.nodes.length];
    endsUs.set(keyOf(pid, tid), endUs);
    const thread = builder.thread(
      importedThread({
        format: chromeTrace.name,
        file,
        measurement: { method: 'sample', clock: 'wall' },
        pid,
        command: nameOf(keyOf(pid)),
        threadId: tid,
        name,
        startMs: profile.startTime / 1e3,
        endMs: endUs / 1e3,
      }),
    );
    addCpuSamples(builder, spans, { thread, zeroMs: 0 });
  }
  return builder.build();
}

/** Each node is told once, so a chunk that is lost, as when Chrome's buffer is full, takes names that others use. */
function lostNodesOf({ nodes, samples }: ThreadProfile): CpuNode[] {
  const ids = new Set(samples);
  for (const { parent } of nodes) if (parent !== undefined) ids.add(parent);
  for (const { id } of nodes) ids.delete(id);
  checkMemory('its nodes', ids.size * BYTES_PER.func);
  return [...ids].map((id) => ({ id, callFrame: { ...namedFrame(LOST), url: NO_FILE } }));
}

/** An object in place of an id could not even be made a string. */
function keyOf(...ids: unknown[]): string {
  return ids.map((id) => (typeof id === 'object' ? '' : id)).join('/');
}

/** A `Profile` event and the `ProfileChunk` events of its id, which another thread writes. Or one whole `CpuProfile`. */
function eventsByProfile(events: readonly Fields[]): Fields[][] {
  const parts = events.filter(({ name }) => name === 'Profile' || name === 'ProfileChunk');
  const wholes = events.filter(({ name }) => name === 'CpuProfile');
  const lengthOf = (event: Fields): number => listAt(fieldsOf(dataOf(event).cpuProfile).samples, 'samples').length;
  checkSamples([...parts, ...wholes].reduce((sum, event) => sum + lengthOf(event), 0));
  parts.sort((a, b) => numberAt(a.ts, "an event's time") - numberAt(b.ts, "an event's time"));
  return [...groupBy(parts, ({ pid, id }) => keyOf(pid, id)).values(), ...wholes.map((event) => [event])];
}

function dataOf(event: Fields): Fields {
  return fieldsOf(fieldsOf(event.args).data);
}

function profileOf(events: readonly Fields[]): ThreadProfile {
  const opening = events.find(({ name }) => name === 'Profile') ?? events[0];
  // A whole profile has all its fields in one place. A chunk has some of them beside its `cpuProfile`.
  const fieldsIn = (event: Fields): Fields => ({ ...dataOf(event), ...fieldsOf(dataOf(event).cpuProfile) });
  const chunks = events.map(fieldsIn);
  const samples = chunks.flatMap((chunk) => numbersAt(chunk.samples, 'samples'));
  const timeDeltas = chunks.flatMap((chunk) => numbersAt(chunk.timeDeltas, 'timeDeltas'));
  if (samples.length !== timeDeltas.length) {
    throw new DamagedError(`a profile in it has ${samples.length} samples, but times for ${timeDeltas.length}`);
  }
  // The sampler can take a long while to start, and that time belongs to no function.
  const startTime = numberAt(fieldsIn(opening).startTime ?? opening.ts, 'startTime') + (timeDeltas[0] ?? 0);
  timeDeltas.fill(0, 0, 1);
  return {
    pid: numberAt(opening.pid ?? 0, "an event's pid"),
    tid: numberAt(opening.tid ?? 0, "an event's tid"),
    nodes: withLineTicks(chunks.flatMap(nodesAt), chunks),
    startTime,
    endTime: numberAt(chunks.findLast((chunk) => chunk.endTime)?.endTime ?? startTime, 'endTime'),
    samples,
    timeDeltas,
  };
}

/** Chunks give the line of each sample, where a whole profile counts the samples of each line. */
function withLineTicks(nodes: readonly CpuNode[], chunks: readonly Fields[]): CpuNode[] {
  const ticksOfNode = new Map<unknown, Map<number, number>>();
  for (const chunk of chunks) {
    const samples = listAt(chunk.samples, 'samples');
    for (const [sample, line] of listAt(chunk.lines, 'lines').map(lineNumber).entries()) {
      const ticks = ticksOfNode.get(samples[sample]) ?? new Map<number, number>();
      ticksOfNode.set(samples[sample], ticks.set(line, (ticks.get(line) ?? 0) + 1));
    }
  }
  return nodes.map((node) => {
    const byLine = ticksOfNode.get(node.id);
    return byLine ? { ...node, positionTicks: [...byLine].map(([line, ticks]) => ({ line, ticks })) } : node;
  });
}
