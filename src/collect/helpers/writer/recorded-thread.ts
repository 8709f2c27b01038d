import type { MessagePort } from 'node:worker_threads';
import { formatWeight } from '../../../model/display.js';
import { messageOf } from '../../../model/errors.js';
import type { Thread } from '../../../model/recording.js';
import { loadFile } from '../../core/module-loader.js';
import { OWN_FILES } from '../../core/own-files.js';
import { nowMs } from '../../core/time.js';
import { within } from '../../core/waiting.js';
import type * as Counts from '../../protocol/counts/count-reader.js';
import { LabelReader } from '../../protocol/labels/reader.js';
import type { Access, Measured, Part, RecordingMessage } from '../../protocol/messages.js';
import type { TraceEvent } from '../../protocol/trace/events.js';
import { InspectorCollector } from './inspector-collector.js';
import type { InspectorSessions } from './inspector-sessions.js';
import { ModuleLog } from './module-log.js';
import type { SaveQueue } from './save-queue.js';
import { type CollectorContext, localCollector, outsideCollector, type ThreadCollector } from './thread-collector.js';
import { ThreadLink } from './thread-link.js';
import { TraceCollector } from './trace-collector.js';
import { TurnLog } from './turn-log.js';

/** How long a thread may take to hand in its data. Only one that is blocked in native code comes near it. */
const ANSWER_LIMIT_MS = 1000;
/** The main thread cannot be blocked while it waits for us, but its profile may be large. */
const WAITING_LIMIT_MS = 20_000;
/** A thread that waits for its own end answers at once. */
const SALVAGE_LIMIT_MS = 250;
/** With the pause between flushes, a little over the second that a kill may cost. */
const OVERDUE_MS = 200;

export interface WriterServices {
  readonly sessions: InspectorSessions;
  readonly queue: SaveQueue;
  warn(text: string): void;
  /** Has all that the thread has sent so far passed to `receive`. */
  receivePending(): void;
}

interface Finishing {
  /** The thread that started the writer is waiting for this. */
  readonly isWaiting?: boolean;
  /** The recorded thread will not outlive this, so nothing need be put back as it was. */
  readonly isEnding?: boolean;
}

/** One recording of one thread, from its announcement to its last part. */
export class RecordedThread {
  readonly ended: Promise<void>;
  started: Promise<void> = Promise.resolve();
  readonly #thread: Thread;
  readonly #ancestors: readonly number[];
  readonly #port: MessagePort;
  readonly #services: WriterServices;
  readonly #events: TraceEvent[] = [];
  readonly #turns = new TurnLog();
  readonly #modules = new ModuleLog();
  readonly #counts: Counts.CountReader | undefined;
  #link: ThreadLink | undefined;
  #labels: LabelReader | undefined;
  #collector: ThreadCollector | undefined;
  /** The work on the collector, one step after another. It never rejects. */
  #steps: Promise<unknown> = Promise.resolve();
  #stepCount = 0;
  #state: 'announced' | 'recording' | 'paused' | 'finishing' | 'ended' = 'announced';
  #resolveEnded: () => void = () => {};
  /** What the thread did before this moment has been taken. */
  #coveredMs: number;
  #overdueTimer: NodeJS.Timeout | undefined;
  #lastTookMs = 0;
  #restsUntilMs = 0;
  /** Until then the process is expected to die of a signal that was announced, and so to lose nothing. */
  #killExpectedUntilMs = 0;

  constructor(thread: Thread, ancestors: readonly number[], port: MessagePort, services: WriterServices) {
    this.ended = new Promise((resolve) => (this.#resolveEnded = resolve));
    this.#thread = thread;
    this.#ancestors = ancestors;
    this.#port = port;
    this.#services = services;
    this.#coveredMs = thread.endMs;
    if (thread.measurement.method === 'count') {
      const { CountReader } = loadFile(OWN_FILES.countReader) as typeof Counts;
      this.#counts = new CountReader(thread.endMs);
    }
  }

  /** Whether it is that thread, or a worker that cannot outlive it. */
  endsWith(threadId: number): boolean {
    return this.#thread.threadId === threadId || this.#ancestors.includes(threadId);
  }

  receive(message: RecordingMessage): void {
    if (message.kind === 'event' && this.#counts) this.#counts.receive(message.event);
    else if (message.kind === 'event') this.#events.push(message.event);
    else if (message.kind === 'labels') this.#labels = new LabelReader(message.memory);
    else if (message.kind === 'turns') this.#turns.receive(message.message);
    else if (message.kind === 'modules') this.#modules.receive(message.message);
    else if (message.kind === 'reply') this.#link?.receiveReply(message.id, message.result);
    else if (message.kind === 'start') this.#start(message.access, message.cells);
    else this.#fail(message.cause);
  }

  flushOnSchedule(): void {
    if (this.#state === 'announced' || this.#state === 'paused') return;
    if (this.#state === 'recording' && this.#stepCount === 0 && nowMs() >= this.#restsUntilMs) {
      void this.#step((collector) => this.#take(collector));
    }
    this.#overdueTimer ??= setTimeout(() => this.#markIfOverdue(), OVERDUE_MS).unref();
  }

  /** If the process is killed now, this is all that tells of the stretch that could not be taken. */
  #markIfOverdue(): void {
    this.#overdueTimer = undefined;
    const isOverdue = this.#state !== 'ended' && nowMs() - this.#coveredMs > ANSWER_LIMIT_MS;
    if (!isOverdue) return;
    const thread = this.#describe(true);
    if (!this.#saveCounts(thread)) this.#services.queue.add(thread);
  }

  async flushInTime(isBeforeKill: boolean): Promise<void> {
    if (this.#state === 'finishing') await within(ANSWER_LIMIT_MS, this.ended);
    if (this.#state !== 'recording') return;
    if (isBeforeKill) this.#killExpectedUntilMs = nowMs() + ANSWER_LIMIT_MS;
    const taking = this.#step((collector) => this.#take(collector));
    await within(this.#limitMs(!isBeforeKill), taking);
  }

  async pause(): Promise<void> {
    if (this.#state !== 'recording') return;
    this.#state = 'paused';
    const pausing = this.#step((collector) => collector.pause?.() ?? collector.take(false));
    await within(this.#limitMs(true), pausing);
  }

  async resume(): Promise<void> {
    if (this.#state !== 'paused') return;
    this.#state = 'recording';
    await within(
      ANSWER_LIMIT_MS,
      this.#step(async (collector) => collector.pause && collector.start?.()),
    );
  }

  /** Takes the last part, however long the thread takes to hand it in. */
  finish({ isEnding = false }: Finishing = {}): Promise<void> {
    if (this.#state !== 'recording' && this.#state !== 'paused') return this.ended;
    this.#state = 'finishing';
    void this.#step(async (collector) => {
      const isWhole = await collector.take(true);
      if (!isEnding) await collector.release?.();
      if (!isEnding) void this.#link?.call('stop');
      this.#end(isWhole ? undefined : this.#noteOnMissingEnd());
    });
    return this.ended;
  }

  /** For a thread that waits. A worker that has not begun is left to begin, or to end without. */
  async finishInTime(finishing: Finishing): Promise<void> {
    if (this.#state === 'announced') return;
    const finished = this.finish(finishing).then(() => true);
    if (await within(this.#limitMs(finishing.isWaiting ?? false), finished)) return;
    if (finishing.isEnding && !finishing.isWaiting)
      await within(SALVAGE_LIMIT_MS, Promise.resolve(this.#collector?.salvage?.()));
  }

  onThreadGone(): void {
    this.#link?.close();
    if (this.#state === 'announced') this.abandon();
    else void this.finish({ isEnding: true });
  }

  /** Ends the recording with what it has. */
  abandon(): void {
    const notStarted = 'was not profiled: it ended too soon, or its options rule that out';
    this.#end(this.#state === 'announced' ? this.#about(notStarted) : this.#noteOnMissingEnd());
  }

  #start(access: Access, cells: Int32Array): void {
    const link = new ThreadLink(this.#port, cells);
    this.#link = link;
    if (this.#state !== 'announced') return void link.call('stop');
    this.#state = 'recording';
    this.#coveredMs = nowMs();
    // Not at once: a collector may take in the messages that follow this one.
    this.#steps = Promise.resolve().then(() => (this.#collector = this.#createCollector(access, link)));
    this.#steps = this.#steps.catch((error) => this.#fail(messageOf(error)));
    this.started = this.#step(async (collector) => collector.start?.());
  }

  #createCollector(access: Access, link: ThreadLink): ThreadCollector {
    const { queue, sessions, receivePending } = this.#services;
    const context: CollectorContext = {
      link,
      save: (part) => this.#save(part),
      addNote: (text) => queue.add(this.#describe(true), undefined, this.#about(text)),
    };
    if (access.kind === 'local') return localCollector(access, context);
    if (access.kind === 'outside') return outsideCollector(context);
    if (access.kind === 'inspector') {
      return new InspectorCollector(this.#thread.threadId, access, context, sessions);
    }
    return new TraceCollector(this.#thread, access, context, {
      takeEvents: () => {
        receivePending();
        return this.#events.splice(0);
      },
      labels: () => this.#labels,
    });
  }

  #step(work: (collector: ThreadCollector) => Promise<unknown>): Promise<void> {
    this.#stepCount++;
    const step = this.#steps
      .then(() => this.#state !== 'ended' && this.#collector && work(this.#collector))
      .catch((error) => this.#fail(messageOf(error)))
      .then(() => void this.#stepCount--);
    this.#steps = step;
    return step;
  }

  async #take(collector: ThreadCollector): Promise<void> {
    const askedMs = nowMs();
    await collector.take(false);
    // It grows only by steps, since the time may be that of a blocking call, which says nothing of the next flush.
    this.#lastTookMs = Math.min(nowMs() - askedMs, 2 * this.#lastTookMs + 50);
    this.#restsUntilMs = nowMs() + (collector.restMs?.(this.#lastTookMs) ?? 0);
  }

  #save({ endMs, measured }: Pick<Part, 'endMs'> & Partial<Part>): void {
    this.#services.receivePending();
    if (this.#state === 'ended') return;
    this.#coveredMs = Math.max(this.#coveredMs, endMs);
    const goesOn = this.#state === 'recording' && nowMs() > this.#killExpectedUntilMs;
    const thread = { ...this.#describe(goesOn), endMs };
    const turns = this.#turns.take(thread);
    if (turns) this.#services.queue.add(thread, { recording: turns });
    const hasCounts = this.#saveCounts(thread);
    if (!measured) {
      if (!hasCounts) this.#services.queue.add(thread);
      return;
    }
    const labelled = this.#labelled(measured);
    this.#services.queue.add(thread, async () => {
      const booked = await this.#modules.book(labelled, this.#state === 'recording');
      return this.#counts?.identify(booked) ?? booked;
    });
  }

  /** Counts can be read when samples cannot. Says whether there were any. */
  #saveCounts(thread: Thread): boolean {
    const recording = this.#counts?.take(thread, nowMs());
    if (recording) this.#services.queue.add(thread, { recording });
    return recording !== undefined;
  }

  /** It must be done at once, while the thread's log still reaches back to the samples. */
  #labelled(measured: Measured): Measured {
    if (!this.#labels || !('reading' in measured)) return measured;
    return { reading: { ...measured.reading, slice: this.#labels.label(measured.reading.slice) } };
  }

  #limitMs(isWaiting: boolean): number {
    return isWaiting && this.#ancestors.length === 0 ? WAITING_LIMIT_MS : ANSWER_LIMIT_MS + 2 * this.#lastTookMs;
  }

  #describe(goesOn: boolean): Thread {
    return { ...this.#thread, ...this.#turns.facts, endMs: this.#coveredMs, ...(goesOn && { runningAtMs: nowMs() }) };
  }

  #about(text: string): string {
    return `the thread "${this.#thread.name}" of process ${process.pid} ${text}`;
  }

  #noteOnMissingEnd(): string {
    const missing = formatWeight((nowMs() - this.#coveredMs) / 1000, 'seconds');
    return this.#about(`was stopped before it could hand in all of its profile, so up to ${missing} of it are missing`);
  }

  #fail(cause: string): void {
    if (this.#state === 'ended') return;
    this.#services.warn(`cannot profile this process: ${cause}`);
    this.#link?.close();
    this.#end(this.#about(`could not be profiled to its end: ${cause}`));
  }

  #end(note: string | undefined): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    // Without a note, the last part has just been saved.
    if (note) this.#saveCounts(this.#describe(false));
    if (note) this.#services.queue.add(this.#describe(false), undefined, note);
    this.#services.queue.finish(this.#thread);
    this.#resolveEnded();
  }
}
