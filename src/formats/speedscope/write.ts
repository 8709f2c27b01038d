import { withEstimatedStacks } from '../../model/estimated-stacks.js';
import { NO_FILE } from '../../model/functions.js';
import { NO_STACK, type Recording, type StackIndex, type Unit } from '../../model/recording.js';
import { checkOutputSize, lineage, pathSizes, stacksEndingIn, titleOf, tracksOf } from '../exported.js';

const UNIT_NAMES: Readonly<Record<Unit, string>> = { seconds: 'seconds', bytes: 'bytes', count: 'none' };

/** Past this many frames in all samples, only the changes from one sample to the next are written. */
const MAX_SAMPLED_FRAMES = 20e6;
const EVENT_BYTES = 50;

interface Timeline {
  /** `NO_STACK` while idle, which speedscope draws as a gap and leaves out of its totals. */
  readonly stacks: readonly StackIndex[];
  readonly weights: readonly number[];
}

export function writeSpeedscope(source: Recording): string {
  const recording = withEstimatedStacks(source);
  const { samples } = recording;
  const isIdle = stacksEndingIn(recording, 'idle');
  const depths = pathSizes(recording.stacks.parent);
  const isLarge = samples.stack.reduce((sum, stack) => sum + depths[stack], 0) > MAX_SAMPLED_FRAMES;
  const bodyOf = isLarge ? eventedWriter(recording) : sampledWriter(recording);

  const profiles = tracksOf(recording).map(({ name, rows }) => {
    const stacks = rows.map((row) => (isIdle[samples.stack[row]] ? NO_STACK : samples.stack[row]));
    const weights = rows.map((row) => samples.weight[row]);
    const endValue = weights.reduce((sum, weight) => sum + weight, 0);
    return { name, unit: UNIT_NAMES[recording.unit], startValue: 0, endValue, ...bodyOf({ stacks, weights }) };
  });
  return JSON.stringify({
    $schema: 'https://www.speedscope.app/file-format-schema.json',
    exporter: 'calltime',
    name: titleOf(recording),
    shared: { frames: recording.functions.map((id) => (id.file === NO_FILE ? { name: id.name } : id)) },
    profiles,
  });
}

function sampledWriter(recording: Recording): (timeline: Timeline) => object {
  const { frames, stacks } = recording;
  const paths = new Map<StackIndex, number[]>();
  function pathOf(top: StackIndex): number[] {
    const path =
      paths.get(top) ??
      lineage(recording, top)
        .reverse()
        .map((stack) => frames.func[stacks.frame[stack]]);
    paths.set(top, path);
    return path;
  }
  return (timeline) => ({ type: 'sampled', samples: timeline.stacks.map(pathOf), weights: timeline.weights });
}

function eventedWriter({ frames, stacks }: Recording): (timeline: Timeline) => object {
  let eventCount = 0;
  return (timeline) => {
    const events: { type: 'O' | 'C'; frame: number; at: number }[] = [];
    let at = 0;
    let current = NO_STACK;
    function add(type: 'O' | 'C', stack: StackIndex): void {
      checkOutputSize('speedscope', ++eventCount * EVENT_BYTES);
      events.push({ type, frame: frames.func[stacks.frame[stack]], at });
    }
    [...timeline.stacks, NO_STACK].forEach((next, index) => {
      const opening: StackIndex[] = [];
      // Parents come first, so the later of two stacks is never under the other.
      for (let to = next; to !== current; ) {
        if (to > current) {
          opening.push(to);
          to = stacks.parent[to];
        } else {
          add('C', current);
          current = stacks.parent[current];
        }
      }
      for (const stack of opening.reverse()) add('O', stack);
      current = next;
      at += timeline.weights[index] ?? 0;
    });
    return { type: 'evented', events };
  };
}
