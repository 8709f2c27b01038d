import type { StackIndex } from '../../../../model/recording.js';
import { BOTTOM, CHAIN, OUTSIDE, OWN_WORK } from '../../../protocol/stack-layout.js';
import { type Chain, Chains, MAX_STEPS } from '../chains.js';
import { functionOf, lineOf } from '../function-table.js';
import type { Slice } from '../slice.js';
import { type Activation, type ActivationObserver, SUSPENDED } from './activations.js';
import { sharedStack as stack } from './call-stack.js';
import type { Clock } from './clocks.js';

/** What is known of one activation. */
interface Task {
  readonly tracker: AwaitTracker;
  /** The callers that started it. */
  readonly callers: Chain;
  /** While it runs, the activation nearest below it on the stack. */
  below: Activation | undefined;
  /** The `await` whose operand started it. */
  readonly serves: Await | undefined;
  /** The `await` that it is at, or is about to reach. */
  own: Await | undefined;
}

interface Await {
  readonly at: number;
  /** Its function and line, on top of the function's callers. */
  readonly chain: Chain;
  readonly isRecursive: boolean;
  isWaiting: boolean;
  /** The tasks that serve it and have not ended. While there is one, the time is booked further up, at its awaits. */
  servers: number;
}

/**
 * Sums the lengths of spans that may overlap, and may never end, with no record of each: a start takes the time off
 * the sum, and an end adds it.
 */
class Spans {
  ticks = 0;
  open = 0;

  change(by: 1 | -1, now: number): void {
    this.ticks -= by * now;
    this.open += by;
  }

  take(now: number): number {
    const ticks = this.ticks + this.open * now;
    this.ticks = -this.open * now;
    return ticks;
  }
}

const OVERLAP_NOTE =
  'waits overlapped (Promise.all, or several requests in flight) and each counts in full, so they can add up to more than the wall time';
const MAX_NAMED_OVERLAPS = 3;

/** Books the time that async functions spend at their awaits. */
export class AwaitTracker implements ActivationObserver {
  readonly #clock: Clock;
  readonly #chains = new Chains();
  /** By chain: the waits that no task serves. */
  readonly #innermostWaits: Spans[] = [];
  /** By chain: all waits, with recursion counted once. */
  readonly #waits: Spans[] = [];
  #innermostCount = 0;
  #hasOverlap = false;
  /** Some awaits that had several tasks serving them at once. */
  readonly #joins: Chain[] = [];
  #running: Activation | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  resumed(activation: Activation): void {
    if (stack[BOTTOM + activation.depth] === OWN_WORK) return;
    const running = this.#running;
    const below = running && running.depth !== SUSPENDED && running.depth < activation.depth ? running : undefined;
    const task = this.#taskOf(activation);
    if (task) {
      this.#endWait(task);
      task.below = below;
      if (activation.depth === 0) stack[CHAIN] = task.callers.number;
    } else {
      activation.observed = this.#newTask(activation, below);
    }
    this.#running = activation;
  }

  waits(activation: Activation): void {
    const task = this.#taskOf(activation);
    if (!task) return;
    const own = this.#awaitOf(activation, task);
    own.isWaiting = true;
    this.#changeWait(own, 1);
    if (own.servers > 1 && this.#joins.length < MAX_NAMED_OVERLAPS && !this.#joins.includes(own.chain)) {
      this.#joins.push(own.chain);
    }
    this.#leaveStack(activation, task);
  }

  releases(activation: Activation): void {
    const task = this.#taskOf(activation);
    if (!task) return;
    // A generator's next turn is a new task, of whoever asks for it.
    activation.observed = undefined;
    this.#endWait(task);
    const { serves } = task;
    if (serves && --serves.servers === 0 && serves.isWaiting) this.#changeInnermost(serves.chain, 1, this.#clock.now());
    if (activation.depth !== SUSPENDED) this.#leaveStack(activation, task);
  }

  /** Adds the waits so far, finished or not. Returns the way from a chain's number to its stack. */
  book(slice: Slice): (chain: number) => StackIndex {
    const { builder, thread, startMs } = slice;
    const stackOfChain = this.#chains.stacksIn(slice);
    const now = this.#clock.now();
    const secondsOf = (spans: Spans | undefined): number => (spans?.take(now) ?? 0) * this.#clock.secondsPerTick;
    for (const { number, id } of this.#chains.all) {
      const innermost = secondsOf(this.#innermostWaits[number]);
      if (innermost > 0) builder.addSample(thread, startMs, stackOfChain(number), innermost, 0);
      const wait = secondsOf(this.#waits[number]);
      if (wait > 0) builder.addTotals(thread, startMs, slice.func(id), { calls: 0, primitiveCalls: 0, wait });
    }
    if (this.#hasOverlap) builder.addNote(OVERLAP_NOTE);
    for (const { id, at } of this.#joins) {
      const place = `${functionOf(id).name} awaits several calls at once at line ${lineOf(id, at)}`;
      builder.addNote(`${place}: its waittime is the real wait, and the waits under it run side by side`);
    }
    if (this.#chains.isFull) builder.addNote(`async callers are missing: there were over ${MAX_STEPS} distinct chains`);
    return stackOfChain;
  }

  #taskOf({ observed }: Activation): Task | undefined {
    return (observed as Task | undefined)?.tracker === this ? (observed as Task) : undefined;
  }

  #newTask(activation: Activation, below: Activation | undefined): Task {
    const parent = below && this.#taskOf(below);
    let callers = this.#chains.empty;
    let serves: Await | undefined;
    let depth = 1;
    if (parent) {
      serves = below.at === 0 ? undefined : this.#awaitOf(below, parent);
      callers = (serves ?? this.#chains.step(parent.callers, below.id, 0)).chain;
      depth = below.depth + 2;
    }
    for (; depth <= activation.depth; depth++) {
      if (stack[BOTTOM + depth] !== OUTSIDE) callers = this.#chains.step(callers, stack[BOTTOM + depth], 0).chain;
    }
    if (serves) serves.servers++;
    return { tracker: this, callers, below, serves, own: undefined };
  }

  #awaitOf({ id, at }: Activation, task: Task): Await {
    if (task.own?.at !== at) {
      const { chain, isRecursive } = this.#chains.step(task.callers, id, at);
      task.own = { at, chain, isRecursive, isWaiting: false, servers: 0 };
    }
    return task.own;
  }

  #endWait(task: Task): void {
    const { own } = task;
    task.own = undefined;
    if (!own?.isWaiting) return;
    own.isWaiting = false;
    this.#changeWait(own, -1);
  }

  #changeWait({ chain, isRecursive, servers }: Await, by: 1 | -1): void {
    const now = this.#clock.now();
    if (!isRecursive) spansOf(this.#waits, chain).change(by, now);
    if (servers === 0) this.#changeInnermost(chain, by, now);
  }

  #changeInnermost(chain: Chain, by: 1 | -1, now: number): void {
    spansOf(this.#innermostWaits, chain).change(by, now);
    this.#innermostCount += by;
    this.#hasOverlap ||= this.#innermostCount > 1;
  }

  #leaveStack(activation: Activation, task: Task): void {
    this.#running = task.below;
    task.below = undefined;
    if (activation.depth === 0) stack[CHAIN] = 0;
  }
}

function spansOf(byChain: Spans[], { number }: Chain): Spans {
  byChain[number] ??= new Spans();
  return byChain[number];
}
