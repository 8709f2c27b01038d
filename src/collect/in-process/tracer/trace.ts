import { performance } from 'node:perf_hooks';
import { CalltimeError, messageOf } from '../../../model/errors.js';
import type { Measurement } from '../../../model/recording.js';
import { epochMs, monotonicMs } from '../../core/time.js';
import { warnOnce } from '../../core/warn.js';
import type { TraceEvent } from '../../protocol/trace/events.js';
import type { IdleReport } from '../../protocol/trace/idle-time.js';
import type { TraceMemory } from '../../protocol/trace/memory.js';
import type { SharedTrace } from '../../protocol/trace/trace-reader.js';
import { EventLog } from './event-log.js';
import { threadEvents } from './function-table.js';
import { setObserver } from './probes/activations.js';
import { AwaitTracker } from './probes/awaits.js';
import { countBuiltins } from './probes/builtin-rows.js';
import { cpuClock } from './probes/call-cpu-time.js';
import { counting, reset, sharedStack } from './probes/call-stack.js';
import { type Clock, customClock, WALL_CLOCK } from './probes/clocks.js';
import { calls, links } from './probes/edges.js';
import { untraced, useShadowStack } from './probes/live-probes.js';
import { startTiming } from './probes/timing.js';
import { waitForStackPoller, watchStack } from './stack-watch.js';
import type { TracerOptions } from './tracer.js';

/** One reader's hold on the thread's tracing, which ends when the last reader has let go. */
export interface TraceHandle {
  readonly source: SharedTrace;
  /** Reads the clock that times awaits. */
  waitClock(): number;
  idleReport(): IdleReport;
  release(): void;
}

export interface TraceReadOptions {
  /** Gets every event, past and future. */
  readonly onEvent: (event: TraceEvent) => void;
  /** The writer thread reads. Other readers may then join in, with the options that it gave. */
  readonly isByAgent?: boolean;
}

const { nodeTiming } = performance;

let current: Trace | undefined;

export function isTracing(): boolean {
  return current !== undefined;
}

export function isTracingForAgent(): boolean {
  return current?.isShared ?? false;
}

export function openTrace(options: TracerOptions, reading: TraceReadOptions): TraceHandle {
  if (current && !current.isShared)
    throw new CalltimeError('this thread is being traced already: stop that profile first');
  return untraced(() => {
    current ??= new Trace(options, reading.isByAgent ?? false);
    return current.addReader(reading);
  });
}

/** The clock to read at each call, if the options ask for one. `addNote` gets what a reader must know about it. */
export function clockFor(
  { timer, timeunit, clock }: TracerOptions,
  addNote: (text: string) => void,
): Clock | undefined {
  if (timer) return customClock(timer, timeunit || 1, addNote);
  if (clock === 'cpu') return cpuClock(addNote);
  return clock === 'wall' ? WALL_CLOCK : undefined;
}

function hasStackPoller(): boolean {
  try {
    waitForStackPoller();
    return true;
  } catch (error) {
    warnOnce(`timing every call, which is slower, as there is no thread to read the stack: ${messageOf(error)}`);
    return false;
  }
}

function idleReport(): IdleReport {
  return { idleMs: nodeTiming.idleTime, timeMs: epochMs() };
}

/** One stretch of tracing on this thread. */
class Trace {
  readonly isShared: boolean;
  readonly #events = new EventLog();
  readonly #measurement: Measurement;
  readonly #memory: TraceMemory;
  readonly #subcalls: boolean;
  readonly #waitClock: Clock;
  #readers = 0;

  constructor(options: TracerOptions, isShared: boolean) {
    const { builtins = true, subcalls = true, intervalMs = 1, bias = 0 } = options;
    const clock =
      clockFor(options, (text) => this.#events.add({ kind: 'note', text })) ??
      (hasStackPoller() ? undefined : WALL_CLOCK);
    const clockName = options.timer ? 'custom' : options.clock === 'cpu' ? 'cpu' : 'wall';
    this.isShared = isShared;
    this.#measurement = clock ? { method: 'trace', clock: clockName } : { method: 'trace', clock: 'stack', intervalMs };
    this.#subcalls = subcalls;
    // No CPU time passes in a wait.
    this.#waitClock = options.timer && clock ? clock : WALL_CLOCK;
    reset();
    const timing = clock && startTiming(clock, bias);
    const awaits = options.async ? new AwaitTracker(this.#waitClock, this.#events) : undefined;
    countBuiltins(builtins);
    useShadowStack(timing ?? counting);
    setObserver(awaits);
    const wallOriginMs = monotonicMs() - WALL_CLOCK.now();
    this.#memory = { stack: sharedStack, links, calls, timing: timing?.memory, waits: awaits?.memory, wallOriginMs };
  }

  addReader({ onEvent, isByAgent = false }: TraceReadOptions): TraceHandle {
    const { intervalMs } = this.#measurement;
    const logs = [threadEvents, this.#events];
    const unsubscribes = logs.map((log) => log.subscribe(onEvent));
    const source: SharedTrace = {
      measurement: this.#measurement,
      memory: this.#memory,
      watch: intervalMs === undefined ? undefined : watchStack(sharedStack, intervalMs, isByAgent),
      subcalls: this.#subcalls,
      idle: idleReport(),
      hasEarlierCalls: this.#readers++ > 0,
    };
    return {
      source,
      waitClock: this.#waitClock.now,
      idleReport() {
        for (const log of logs) log.deliver();
        return idleReport();
      },
      release: () => {
        for (const unsubscribe of unsubscribes) unsubscribe();
        if (--this.#readers === 0) endSession();
      },
    };
  }
}

function endSession(): void {
  current = undefined;
  useShadowStack(counting);
  setObserver(undefined);
  countBuiltins(false);
}
