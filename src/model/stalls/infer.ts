// Finds long turns in a recording that did not measure them. Samples cannot tell one call of 300 ms from sixty calls of
// 5 ms, but a call that stays on the stack without a break, and is not seen just before or after, is most likely one.
import { type FunctionId, kindOf } from '../functions.js';
import { type Measurement, NO_STACK, type Recording, type StackIndex } from '../recording.js';
import { type Interval, type ThreadSamples, withoutOverlaps } from './thread-samples.js';

/** A call that is seen again within this time belongs to the same episode. */
const QUIET_MS = 100;
/** V8 fails to walk the stack for a few samples, so an episode may have one break, and one more for this many. */
const SAMPLES_PER_BREAK = 200;
/** The share of an episode that its breaks may take. */
const MOST_ABSENT = 0.15;
/** Where idle time is sampled too, a gap up to this long is the sampler's restart at a flush. */
const RESTART_MS = 25;

/** For each stack, the latest stretch of time in which it was seen again and again. In columns, for a night of samples. */
class Episodes {
  readonly turns: Interval[] = [];
  readonly #startMs: Float64Array;
  readonly #endMs: Float64Array;
  readonly #absentMs: Float64Array;
  readonly #breaks: Int32Array;
  readonly #minMs: number;
  readonly #intervalMs: number;

  constructor(stackCount: number, minMs: number, intervalMs: number) {
    this.#startMs = new Float64Array(stackCount);
    this.#endMs = new Float64Array(stackCount).fill(Number.NEGATIVE_INFINITY);
    this.#absentMs = new Float64Array(stackCount);
    this.#breaks = new Int32Array(stackCount);
    this.#minMs = minMs;
    this.#intervalMs = intervalMs;
  }

  enter(stack: number, timeMs: number): void {
    const absentMs = timeMs - this.#endMs[stack];
    if (absentMs < QUIET_MS) {
      this.#breaks[stack]++;
      this.#absentMs[stack] += absentMs;
      return;
    }
    this.judge(stack);
    this.#startMs[stack] = timeMs;
    this.#absentMs[stack] = 0;
    this.#breaks[stack] = 0;
  }

  leave(stack: number, timeMs: number): void {
    this.#endMs[stack] = timeMs;
  }

  /** Takes an episode that has ended for a turn, if it is long and all but unbroken. */
  judge(stack: number): void {
    const lengthMs = this.#endMs[stack] - this.#startMs[stack];
    if (lengthMs < this.#minMs || this.#absentMs[stack] > lengthMs * MOST_ABSENT) return;
    if (this.#breaks[stack] > 1 + lengthMs / this.#intervalMs / SAMPLES_PER_BREAK) return;
    this.turns.push({ startMs: this.#startMs[stack], endMs: this.#endMs[stack] });
  }
}

export function inferLongTurns(
  { functions, frames, stacks }: Recording,
  samples: ThreadSamples,
  { clock, intervalMs = 1 }: Measurement,
  minMs: number,
): Interval[] {
  // Only the stacks that this thread had are numbered, since a recording can have thousands of threads.
  const numbers = new Map<number, number>([[NO_STACK, NO_STACK]]);
  const parents: number[] = [];
  const isProgram: boolean[] = [];
  function numberOf(leaf: StackIndex): number {
    const path: StackIndex[] = [];
    for (let stack = leaf; !numbers.has(stack); stack = stacks.parent[stack]) path.push(stack);
    for (const stack of path.reverse()) {
      numbers.set(stack, parents.push(numbers.get(stacks.parent[stack]) as number) - 1);
      isProgram.push(isOfProgram(functions[frames.func[stacks.frame[stack]]]));
    }
    return numbers.get(leaf) as number;
  }
  const leaves = new Int32Array(samples.length);
  for (let index = 0; index < leaves.length; index++) {
    const leaf = samples.stackAt(index);
    leaves[index] = numbers.get(leaf) ?? numberOf(leaf);
  }
  const episodes = new Episodes(parents.length, minMs, intervalMs);

  /** A parent comes before its children, so the later of two stacks is never the other's caller. */
  function move(from: number, leftMs: number, to: number, enteredMs: number): void {
    while (from !== to) {
      if (from > to) {
        if (isProgram[from]) episodes.leave(from, leftMs);
        from = parents[from];
      } else {
        if (isProgram[to]) episodes.enter(to, enteredMs);
        to = parents[to];
      }
    }
  }

  const toleranceMs = clock === 'busy' || clock === 'cpu' ? Math.max(0.9 * intervalMs, 3) : RESTART_MS;
  let stack: number = NO_STACK;
  let endMs = 0;
  for (let index = 0; index < samples.length; index++) {
    const span = samples.at(index);
    const isAfterGap = span.startMs - endMs > toleranceMs;
    if (isAfterGap) move(stack, endMs, NO_STACK, endMs);
    move(isAfterGap ? NO_STACK : stack, endMs, leaves[index], span.startMs);
    stack = leaves[index];
    endMs = span.endMs;
  }
  move(stack, endMs, NO_STACK, endMs);
  for (const number of parents.keys()) episodes.judge(number);
  return withoutOverlaps(episodes.turns);
}

/** Whether it is the program's own code or a dependency's. */
export function isOfProgram(func: FunctionId): boolean {
  const kind = kindOf(func);
  return kind === 'own' || kind === 'dependency';
}
