import {
  INNERMOST_WAITS,
  MAX_WAIT_CELLS,
  OUTERMOST_WAITS,
  RECURSIVE_WAITS,
  SPAN_STEP,
  WAITS_BEGUN,
  type WaitMemory,
} from '../../../protocol/trace/memory.js';
import { BOTTOM, CHAIN, LABELS_SO_FAR, OUTSIDE, OWN_WORK } from '../../../protocol/trace/stack-layout.js';
import { type Chain, Chains } from '../chains.js';
import type { EventLog } from '../event-log.js';
import { type Activation, type ActivationObserver, SUSPENDED } from './activations.js';
import { sharedStack as stack } from './call-stack.js';
import type { Clock } from './clocks.js';

const { add } = Atomics;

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
  /** Where its wait is booked, once that has begun. */
  cell: number;
  /** The tasks that serve it and have not ended. While there is one, the time is booked further up, at its awaits. */
  servers: number;
}

const OVERLAP_NOTE =
  'waits overlapped (Promise.all, or several requests in flight) and each counts in full, so they can add up to more than the wall time';

/** Records the time that async functions spend at their awaits. */
export class AwaitTracker implements ActivationObserver {
  readonly memory: WaitMemory;
  readonly #clock: Clock;
  readonly #events: EventLog;
  readonly #chains: Chains;
  #innermostCount = 0;
  #hasOverlap = false;
  #running: Activation | undefined;

  constructor(clock: Clock, events: EventLog) {
    this.memory = {
      spans: new Float64Array(new SharedArrayBuffer(8 * SPAN_STEP * MAX_WAIT_CELLS)),
      versions: new Int32Array(new SharedArrayBuffer(4 * MAX_WAIT_CELLS)),
      secondsPerTick: clock.secondsPerTick,
    };
    this.#clock = clock;
    this.#events = events;
    this.#chains = new Chains(events);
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

  waits(activation: Activation, awaited: string): void {
    const task = this.#taskOf(activation);
    if (!task) return;
    const own = this.#awaitOf(activation, task);
    own.cell = this.#chains.cellOf(own.chain, stack[LABELS_SO_FAR], awaited);
    own.isWaiting = true;
    if (own.cell < MAX_WAIT_CELLS) this.memory.spans[SPAN_STEP * own.cell + WAITS_BEGUN]++;
    this.#changeWait(own, 1);
    if (own.servers > 1) this.#chains.noteJoin(own.chain);
    this.#leaveStack(activation, task);
  }

  releases(activation: Activation): void {
    const task = this.#taskOf(activation);
    if (!task) return;
    // A generator's next turn is a new task, of whoever asks for it.
    activation.observed = undefined;
    this.#endWait(task);
    const { serves } = task;
    if (serves && --serves.servers === 0 && serves.isWaiting) this.#changeInnermost(serves.cell, 1, this.#clock.now());
    if (activation.depth !== SUSPENDED) this.#leaveStack(activation, task);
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
      task.own = { at, chain, isRecursive, isWaiting: false, cell: 0, servers: 0 };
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

  #changeWait({ cell, isRecursive, servers }: Await, by: 1 | -1): void {
    const now = this.#clock.now();
    this.#changeSpans(cell, isRecursive ? RECURSIVE_WAITS : OUTERMOST_WAITS, by, now);
    if (servers === 0) this.#changeInnermost(cell, by, now);
  }

  #changeInnermost(cell: number, by: 1 | -1, now: number): void {
    this.#changeSpans(cell, INNERMOST_WAITS, by, now);
    this.#innermostCount += by;
    if (this.#innermostCount <= 1 || this.#hasOverlap) return;
    this.#hasOverlap = true;
    this.#events.add({ kind: 'note', text: OVERLAP_NOTE });
  }

  #changeSpans(cell: number, kind: number, by: 1 | -1, now: number): void {
    if (cell >= MAX_WAIT_CELLS) return;
    const { spans, versions } = this.memory;
    add(versions, cell, 1);
    spans[SPAN_STEP * cell + kind] -= by * now;
    spans[SPAN_STEP * cell + kind + 1] += by;
    add(versions, cell, 1);
  }

  #leaveStack(activation: Activation, task: Task): void {
    this.#running = task.below;
    task.below = undefined;
    if (activation.depth === 0) stack[CHAIN] = 0;
  }
}
