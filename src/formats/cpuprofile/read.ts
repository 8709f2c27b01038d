import { RecordingBuilder } from '../../model/builder.js';
import type { Recording, Unit } from '../../model/recording.js';
import { DamagedError, type Input } from '../format.js';
import { importedThread, lineNumber, sampledIn } from '../imported.js';
import { checkSamples } from '../limits.js';
import { callFrameAt, type Fields, fieldsOf, listAt, numberAt, numbersAt } from '../v8/checks.js';
import { addCpuSamples, type Spans, ticksOf } from '../v8/cpu.js';
import { type CpuNode, type CpuProfile, flatten, US_PER_UNIT } from '../v8/profile.js';

export function readCpuProfile(input: Input): Recording | undefined {
  const outer = fieldsOf(input.json());
  // Scripts often save the whole answer to `Profiler.stop`.
  const file = fieldsOf(outer.profile ?? outer);
  const isLegacy = file.head !== undefined && !('selfSize' in fieldsOf(file.head)) && 'startTime' in file;
  const isCurrent = 'nodes' in file && ('startTime' in file || 'timeDeltas' in file);
  if (!isLegacy && !isCurrent) return undefined;

  const own = fieldsOf(file.calltime);
  const unit: Unit = own.unit === 'bytes' || own.unit === 'count' ? own.unit : 'seconds';
  const spans = spansOf(withSamples(isLegacy ? legacyProfile(file) : currentProfile(file)));
  const [startUs, endUs] = [spans.boundsUs[0], spans.boundsUs[spans.nodes.length]];
  const builder = new RecordingBuilder(unit);
  const thread = builder.thread(
    importedThread({
      format: 'cpuprofile',
      file: input.name,
      measurement: unit === 'seconds' ? { method: 'sample', clock: 'wall' } : sampledIn(unit),
      startMs: startUs / 1e3,
      endMs: endUs / 1e3,
    }),
  );
  addCpuSamples(builder, spans, { thread, zeroMs: 0, usPerUnit: US_PER_UNIT[unit] });
  for (const note of listAt(own.notes, 'calltime.notes')) if (typeof note === 'string') builder.addNote(note);
  return builder.build();
}

/** As in DevTools, a sample lasts until the next. The first also takes the time before it, so that none is lost. */
export function spansOf(profile: CpuProfile): Spans {
  const { tree, nodes, timesUs } = ticksOf(profile);
  const boundsUs = new Float64Array(nodes.length + 1);
  boundsUs.set(timesUs);
  boundsUs[nodes.length] = Math.max(profile.endTime, timesUs.at(-1) ?? 0);
  boundsUs[0] = profile.startTime;
  return { tree, nodes, boundsUs };
}

function currentProfile(file: Fields): CpuProfile {
  return {
    nodes: nodesAt(file),
    startTime: numberAt(file.startTime ?? 0, 'startTime'),
    endTime: numberAt(file.endTime ?? 0, 'endTime'),
    samples: numbersAt(file.samples, 'samples'),
    timeDeltas: numbersAt(file.timeDeltas, 'timeDeltas'),
  };
}

export function nodesAt(profile: Fields): CpuNode[] {
  return listAt(profile.nodes, 'nodes')
    .map(fieldsOf)
    .map((node) => ({
      ...nodeAt(node),
      children: numbersAt(node.children, "a node's children"),
      parent: node.parent === undefined ? undefined : numberAt(node.parent, "a node's parent"),
    }));
}

/** Until 2016, nodes were nested, samples had timestamps, and the start and end were in seconds. */
function legacyProfile(file: Fields): CpuProfile {
  const tree = flatten([fieldsOf(file.head)], (node) => listAt(node.children, "a node's children").map(fieldsOf));
  const nodes = tree.nodes.map(nodeAt);
  const samples = numbersAt(file.samples, 'samples');
  const timestamps = numbersAt(file.timestamps, 'timestamps');
  const startTime = timestamps[0] ?? numberAt(file.startTime, 'startTime') * 1e6;
  return {
    nodes: nodes.map((node, index) => ({ ...node, parent: nodes[tree.parents[index]]?.id })),
    startTime,
    // One timestamp more than there are samples marks the end.
    endTime: timestamps[samples.length] ?? numberAt(file.endTime ?? 0, 'endTime') * 1e6,
    samples,
    timeDeltas: timestamps
      .slice(0, samples.length)
      .map((timeUs, index) => timeUs - (timestamps[index - 1] ?? startTime)),
  };
}

function nodeAt(node: Fields): CpuNode {
  return {
    id: numberAt(node.id, "a node's id"),
    callFrame: callFrameAt(node),
    hitCount: Math.max(Math.floor(numberAt(node.hitCount ?? 0, "a node's hitCount")), 0),
    positionTicks: listAt(node.positionTicks, "a node's positionTicks")
      .map(fieldsOf)
      .map(({ line, ticks }) => ({ line: lineNumber(line), ticks: Math.max(numberAt(ticks, "a line's ticks"), 0) })),
  };
}

/** Some files have only the count of each node, or samples without times. Those are spread evenly. */
function withSamples(profile: CpuProfile): CpuProfile {
  const { nodes, startTime, endTime, samples = [], timeDeltas = [] } = profile;
  if (timeDeltas.length > 0) {
    if (timeDeltas.length === samples.length) return profile;
    throw new DamagedError(`it has ${samples.length} samples, but times for ${timeDeltas.length}`);
  }
  if (samples.length === 0) checkSamples(nodes.reduce((sum, { hitCount = 0 }) => sum + hitCount, 0));
  const all = samples.length > 0 ? samples : nodes.flatMap(({ id, hitCount = 0 }) => Array(hitCount).fill(id));
  const deltaUs = Math.max(endTime - startTime, 0) / all.length;
  return { ...profile, samples: all, timeDeltas: all.map((_, index) => (index === 0 ? 0 : deltaUs)) };
}
