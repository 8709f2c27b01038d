import { formatWeight, printable } from '../model/display.js';
import { CalltimeError } from '../model/errors.js';
import { ESTIMATE_NOTE } from '../model/estimated-stacks.js';
import { type FunctionId, kindOf, NO_FILE } from '../model/functions.js';
import { countProcesses } from '../model/process-tree.js';
import { NO_STACK, type Recording, type StackIndex, type Thread } from '../model/recording.js';
import { MAX_INPUT_BYTES } from './limits.js';

// What the writers of other tools' formats share.

/** One thread's samples, in order of time. */
export interface Track {
  readonly thread: Thread;
  readonly name: string;
  /** Samples that end in `<await>` overlap the thread's others, so they have a track of their own. */
  readonly isWaiting: boolean;
  readonly rows: readonly number[];
}

/** Every thread has a track, even an empty one. */
export function tracksOf(recording: Recording): Track[] {
  const { samples, threads } = recording;
  const isAwait = stacksEndingIn(recording, 'await');
  const rowsOf = threads.map((): [running: number[], waiting: number[]] => [[], []]);
  for (let row = 0; row < samples.stack.length; row++) {
    rowsOf[samples.thread[row]][Number(isAwait[samples.stack[row]])].push(row);
  }
  const hasManyProcesses = countProcesses(threads) > 1;
  const byTime = (a: number, b: number): number => samples.timeMs[a] - samples.timeMs[b];
  return threads.flatMap((thread, index) => {
    const [running, waiting] = rowsOf[index].map((rows) => rows.sort(byTime));
    const { command, pid } = thread.process;
    const name = hasManyProcesses ? `${pid === undefined ? command : `pid ${pid}`}: ${thread.name}` : thread.name;
    const track = { thread, name, isWaiting: false, rows: running };
    return waiting.length > 0
      ? [track, { thread, name: `${name} (waiting)`, isWaiting: true, rows: waiting }]
      : [track];
  });
}

/** Names a recording in a viewer, and says so if its stacks are estimated. */
export function titleOf({ threads, notes }: Recording): string {
  return `${threads[0]?.process.command || 'calltime'}${notes.includes(ESTIMATE_NOTE) ? ' (estimated stacks)' : ''}`;
}

/** `name (file:line)`, as a single line. */
export function frameLabel({ file, line, name }: FunctionId): string {
  return printable(file === NO_FILE ? name : `${name} (${file}:${line})`);
}

export function stacksEndingIn({ functions, frames, stacks }: Recording, kind: 'idle' | 'await'): boolean[] {
  const isOfKind = functions.map((id) => kindOf(id) === kind);
  return stacks.frame.map((frame) => isOfKind[frames.func[frame]]);
}

/** The stack and those under it, innermost first. */
export function lineage({ stacks }: Recording, top: StackIndex): StackIndex[] {
  const path: StackIndex[] = [];
  for (let stack = top; stack !== NO_STACK; stack = stacks.parent[stack]) path.push(stack);
  return path;
}

/** For each node of a parents-first tree, the sum of `sizeOf` from its root to it. */
export function pathSizes(parents: readonly number[], sizeOf: (node: number) => number = () => 1): Float64Array {
  const sizes = new Float64Array(parents.length);
  for (let node = 0; node < sizes.length; node++) {
    sizes[node] = sizeOf(node) + (parents[node] === -1 ? 0 : sizes[parents[node]]);
  }
  return sizes;
}

/** Formats that spell out each stack grow with the square of a tree's depth. We write none that we could not read. */
export function checkOutputSize(format: string, bytes: number): void {
  if (bytes <= MAX_INPUT_BYTES) return;
  const [size, limit] = [bytes, MAX_INPUT_BYTES].map((count) => formatWeight(count, 'bytes'));
  throw new CalltimeError(
    `as ${format}, this profile would take about ${size}, over the limit of ${limit}; write .calltime or .html`,
  );
}

/** Rounds a series of values to whole multiples of `1 / factor`, carrying each error on so that the sum is kept. */
export function carryingRounder(factor: number): (value: number) => number {
  let carried = 0;
  return (value) => {
    const exact = value * factor + carried;
    const rounded = Math.max(Math.round(exact), 0);
    carried = exact - rounded;
    return rounded;
  };
}
