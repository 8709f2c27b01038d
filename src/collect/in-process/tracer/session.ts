import { performance } from 'node:perf_hooks';
import { CalltimeError, messageOf } from '../../../model/errors.js';
import { type Measurement, NO_STACK, type Recording } from '../../../model/recording.js';
import type { Collector, ThreadIdentity } from '../../core/collector.js';
import { warnOnce } from '../../core/warn.js';
import { bookCalls } from './book-calls.js';
import { bookReadings } from './book-readings.js';
import { setObserver } from './probes/activations.js';
import type { AwaitTracker } from './probes/awaits.js';
import { countBuiltins } from './probes/builtin-rows.js';
import { counting, reset } from './probes/call-stack.js';
import { type Clock, customClock, epochMs, WALL_CLOCK } from './probes/clocks.js';
import { cpuClock } from './probes/cpu-clock.js';
import { isEdgeTableFull, MAX_EDGES } from './probes/edges.js';
import { untraced, useKeeper } from './probes/live-probes.js';
import type { Timing } from './probes/timing.js';
import { ReaderLink } from './reader-link.js';
import { Slice } from './slice.js';
import type { TracerOptions } from './tracer.js';

const { nodeTiming } = performance;

let current: Session | undefined;

export function isTracing(): boolean {
  return current !== undefined;
}

export function startSession(options: TracerOptions): Collector {
  if (current) throw new CalltimeError('this thread is being traced already: stop that profile first');
  current = untraced(() => new Session(options));
  return current;
}

/** The clock to read at each call, if the options ask for one. */
export function clockFor({ timer, timeunit, clock }: TracerOptions): Clock | undefined {
  if (timer) return customClock(timer, timeunit || 1);
  if (clock === 'cpu') return cpuClock();
  return clock === 'wall' ? WALL_CLOCK : undefined;
}

function linkToReader(intervalMs: number): ReaderLink | undefined {
  try {
    return new ReaderLink(intervalMs);
  } catch (error) {
    warnOnce(`timing every call, which is slower, as there is no thread to read the stack: ${messageOf(error)}`);
    return undefined;
  }
}

/** One stretch of tracing on this thread. */
class Session implements Collector {
  readonly measurement: Measurement;
  readonly #subcalls: boolean;
  readonly #reader: ReaderLink | undefined;
  readonly #clock: Clock | undefined;
  readonly #timing: Timing | undefined;
  readonly #awaits: AwaitTracker | undefined;
  #drainedMs = epochMs();
  #idleMs = nodeTiming.idleTime;

  constructor(options: TracerOptions) {
    const { builtins = true, subcalls = true, intervalMs = 1, bias = 0 } = options;
    const asked = clockFor(options);
    this.#subcalls = subcalls;
    countBuiltins(builtins);
    reset();
    this.#reader = asked ? undefined : linkToReader(intervalMs);
    if (this.#reader) {
      this.measurement = { method: 'trace', clock: 'stack', intervalMs };
    } else {
      const { startTiming }: typeof import('./probes/timing.js') = require('./probes/timing.js');
      const clock = asked ?? WALL_CLOCK;
      this.measurement = {
        method: 'trace',
        clock: options.timer ? 'custom' : options.clock === 'cpu' ? 'cpu' : 'wall',
      };
      this.#clock = clock;
      // A call makes two stretches between readings: its own, and one more for its caller.
      this.#timing = startTiming(clock.now, bias / 2 / clock.secondsPerTick);
      useKeeper(this.#timing);
    }
    if (options.async) {
      const awaits: typeof import('./probes/awaits.js') = require('./probes/awaits.js');
      // No CPU time passes in a wait.
      this.#awaits = new awaits.AwaitTracker(options.timer && asked ? asked : WALL_CLOCK);
      setObserver(this.#awaits);
    }
  }

  drain(thread: ThreadIdentity): Recording {
    return untraced(() => this.#take(thread, false));
  }

  stop(thread: ThreadIdentity): Recording {
    return untraced(() => {
      try {
        return this.#take(thread, true);
      } finally {
        if (current === this) this.#end();
      }
    });
  }

  #end(): void {
    current = undefined;
    useKeeper(counting);
    setObserver(undefined);
    countBuiltins(false);
  }

  #take(thread: ThreadIdentity, isLast: boolean): Recording {
    const slice = new Slice({ ...thread, measurement: this.measurement }, this.#drainedMs);
    const { builder } = slice;
    if (current !== this) return builder.build();
    this.#drainedMs = epochMs();

    const readings = this.#reader?.take(isLast);
    bookCalls(slice, { subcalls: this.#subcalls, timing: this.#timing, secondsPerTick: this.#clock?.secondsPerTick });
    const stackOfChain = this.#awaits?.book(slice) ?? (() => NO_STACK);
    if (readings) {
      const idleMs = nodeTiming.idleTime - this.#idleMs;
      this.#idleMs += idleMs;
      bookReadings(slice, readings, { idleMs, stackOfChain });
    } else if (this.#reader) {
      builder.addNote("times are incomplete: the last readings of a thread's stack did not arrive");
    }
    if (this.#clock?.note) builder.addNote(this.#clock.note);
    if (isEdgeTableFull()) builder.addNote(`calls are missing: a thread can hold ${MAX_EDGES} caller-callee pairs`);
    return builder.build();
  }
}
