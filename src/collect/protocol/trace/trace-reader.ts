import type { Measurement, Recording } from '../../../model/recording.js';
import type { ThreadIdentity } from '../../core/collector.js';
import { epochMs } from '../../core/time.js';
import type { LabelReader } from '../labels/reader.js';
import { EdgeReader } from './edge-reader.js';
import { type IdleReport, IdleTime } from './idle-time.js';
import { MAX_EDGES, type TraceMemory } from './memory.js';
import { TraceRecordingBuilder } from './recording-builder.js';
import { type StackWatch, takeStackReadings } from './stack-watches.js';
import { TraceSymbols } from './symbols.js';
import { WaitReader } from './wait-reader.js';

/** All that a reader on any thread needs of a traced one, besides its events. It is plain data. */
export interface SharedTrace {
  readonly measurement: Measurement;
  readonly memory: TraceMemory;
  /** With the `stack` clock. */
  readonly watch?: StackWatch;
  readonly subcalls: boolean;
  /** Taken as the reading began. */
  readonly idle: IdleReport;
  /** Whether the memory holds calls from before that, which were traced for another reader. */
  readonly hasEarlierCalls: boolean;
}

export interface TraceAccess {
  /** Reads the clock that times each call, where that can be done from the reading thread. */
  callClock(): number | undefined;
  waitClock(): number;
  /** Adds the events that the thread has published so far to `symbols`. */
  receiveEvents(symbols: TraceSymbols): void;
  /** Once the thread has labels. Call it after `receiveEvents`. */
  labels?(): LabelReader | undefined;
}

/** Turns what a traced thread leaves in shared memory into recordings. The thread itself need not take part. */
export class TraceReader {
  readonly symbols = new TraceSymbols();
  readonly idleTime: IdleTime;
  readonly #source: SharedTrace;
  readonly #access: TraceAccess;
  readonly #edges: EdgeReader;
  readonly #waits: WaitReader | undefined;
  #watch: StackWatch | undefined;
  #takenMs: number;

  constructor(source: SharedTrace, access: TraceAccess) {
    const { memory } = source;
    this.idleTime = new IdleTime(source.idle);
    this.#source = source;
    this.#access = access;
    this.#edges = new EdgeReader(memory, access.callClock);
    this.#waits = memory.waits && new WaitReader(memory.waits, access.waitClock);
    this.#watch = source.watch;
    this.#takenMs = source.idle.timeMs;
    if (!source.hasEarlierCalls) return;
    access.receiveEvents(this.symbols);
    this.#edges.take();
    this.#waits?.take(this.symbols.waitCells.length);
  }

  /** What was traced since the last call. */
  take(identity: ThreadIdentity, isLast: boolean): Recording {
    const { measurement, subcalls, watch } = this.#source;
    const startMs = this.#takenMs;
    this.#takenMs = epochMs();
    // In this order, every stack has its edges, and every function its name.
    const readings = this.#watch && takeStackReadings(this.#watch, isLast);
    const calls = this.#edges.take();
    this.#access.receiveEvents(this.symbols);

    const labels = this.#access.labels?.();
    const builder = new TraceRecordingBuilder(this.symbols, labels, { ...identity, measurement }, startMs);
    builder.addEndedRequests();
    if (labels && !watch) builder.addNote('only waits have labels: for the time that code runs, use --clock stack');
    builder.addCalls(calls, subcalls);
    builder.addWaits(this.#waits?.take(this.symbols.waitCells.length) ?? []);
    if (readings) {
      builder.addReadings(
        readings,
        (caller, callee) => this.#edges.hasEdge(caller, callee),
        (stretches) => this.idleTime.decide(stretches, isLast),
      );
    } else if (watch) {
      this.#watch = undefined;
      builder.addNote("times are incomplete: the last readings of a thread's stack did not arrive");
    }
    if (this.#edges.isFull) builder.addNote(`calls are missing: a thread can hold ${MAX_EDGES} caller-callee pairs`);
    return builder.build();
  }
}
