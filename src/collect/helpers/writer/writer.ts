import type { MessagePort } from 'node:worker_threads';
import { messageOf } from '../../../model/errors.js';
import { flushIntervalMs } from '../../core/settings.js';
import { nowMs } from '../../core/time.js';
import { warnOnce } from '../../core/warn.js';
import { serveFlushRequests } from '../../protocol/flush-before-kill.js';
import { listen } from '../../protocol/listen.js';
import type { AgentMessage, RecordingMessage, SyncRequest, WriterJob } from '../../protocol/messages.js';
import { wakeUp } from '../../protocol/shared-cells.js';
import { InspectorSessions } from './inspector-sessions.js';
import { RecordedThread } from './recorded-thread.js';
import { SaveQueue } from './save-queue.js';
import { createSink, type Sink } from './sink.js';

/** A little under a second, so that a process that is killed loses less than that. */
const LONGEST_PAUSE_MS = 850;
/** A pause is no longer than the writer's life so far, so that even a short life that is cut off leaves a profile. */
const SHORTEST_PAUSE_MS = 100;

/** Flushes every recorded thread on a schedule, and does what the threads wait for. */
export class Writer {
  readonly #job: WriterJob;
  readonly #onWarm: () => void;
  readonly #sink: Sink;
  readonly #queue: SaveQueue;
  readonly #sessions = new InspectorSessions();
  /** For each open port, what takes in the messages that are waiting there. */
  readonly #ports = new Map<MessagePort, () => void>();
  /** The recordings that are not over, by their ids. */
  readonly #threads = new Map<string, RecordedThread>();
  readonly #warned = new Set<string>();
  readonly #startMs = nowMs();
  #timer?: NodeJS.Timeout;
  #stopServing?: () => void;

  /** `onWarm` is called, more than once, when most of the writer's code has run. */
  constructor(job: WriterJob, onWarm: () => void) {
    this.#job = job;
    this.#onWarm = onWarm;
    this.#sink = createSink(job, this.#warn);
    this.#queue = new SaveQueue(this.#sink, job.settings, this.#warn);
  }

  start(): void {
    const { isLaunched, directory } = this.#job.settings;
    this.#listen(this.#job.port);
    this.#scheduleFlush();
    if (isLaunched) this.#stopServing = serveFlushRequests(directory, () => this.#flushBeforeKill());
  }

  readonly #warn = (text: string): void => {
    if (this.#job.destination.kind === 'journal') warnOnce(text);
    else if (!this.#warned.has(text)) this.#job.port.postMessage(text);
    this.#warned.add(text);
  };

  #scheduleFlush(): void {
    const { destination, settings } = this.#job;
    const longestMs = Math.min(
      flushIntervalMs() ?? LONGEST_PAUSE_MS,
      destination.kind === 'totals' ? destination.intervalMs / 2 : LONGEST_PAUSE_MS,
    );
    const pauseMs = Math.min(Math.max(nowMs() - this.#startMs, SHORTEST_PAUSE_MS), longestMs);
    const leftMs = (settings.untilMs ?? Number.POSITIVE_INFINITY) - nowMs();
    this.#timer = setTimeout(() => this.#flushAll(), leftMs > 0 ? Math.min(pauseMs, leftMs) : pauseMs);
  }

  #flushAll(): void {
    const isOver = this.#sink.isAbandoned || nowMs() >= (this.#job.settings.untilMs ?? Number.POSITIVE_INFINITY);
    for (const thread of this.#threads.values()) {
      if (isOver) void thread.finish();
      else thread.flushOnSchedule();
    }
    if (nowMs() - this.#startMs > LONGEST_PAUSE_MS) this.#onWarm();
    this.#scheduleFlush();
  }

  #listen(port: MessagePort, thread?: RecordedThread): void {
    this.#ports.set(
      port,
      listen(port, (message: AgentMessage | RecordingMessage) => this.#receive(message, thread)),
    );
    port.ref();
    // A port closes with its thread, and only after its last message.
    port.on('close', () => {
      this.#ports.delete(port);
      thread?.onThreadGone();
    });
  }

  /** Messages keep their order only within one port. This loop also reaches the ports that it adds. */
  #receiveAll(): void {
    for (const receivePending of this.#ports.values()) receivePending();
  }

  #receive(message: AgentMessage | RecordingMessage, thread: RecordedThread | undefined): void {
    if (message.kind === 'announce') this.#begin(message);
    else if (message.kind === 'sync') setImmediate(() => this.#answerSync(message));
    else thread?.receive(message);
  }

  #begin({ thread, ancestors, port }: Extract<AgentMessage, { kind: 'announce' }>): void {
    const recorded = new RecordedThread(thread, ancestors, port, {
      sessions: this.#sessions,
      queue: this.#queue,
      warn: this.#warn,
      receivePending: () => this.#ports.get(port)?.(),
    });
    this.#threads.set(thread.id, recorded);
    this.#listen(port, recorded);
    this.#sink.begin(thread);
    void recorded.ended.then(() => {
      this.#threads.delete(thread.id);
      // A worker's port also carries the messages of its agent.
      if (ancestors.length === 0) port.close();
    });
  }

  async #answerSync({ request, done, cells }: Extract<AgentMessage, { kind: 'sync' }>): Promise<void> {
    try {
      this.#receiveAll();
      await this.#sync(request);
    } catch (error) {
      this.#warn(`part of the profile is lost: ${messageOf(error)}`);
    } finally {
      Atomics.store(done, 0, 1);
      wakeUp(cells);
    }
  }

  async #sync(request: SyncRequest): Promise<void> {
    const queue = this.#queue;
    const all = [...this.#threads.values()];
    switch (request.reason) {
      case 'start':
        return queue.hold(this.#threads.get(request.recordingId)?.started);
      case 'finish':
        await queue.hold(this.#threads.get(request.recordingId)?.finishInTime({ isWaiting: true }));
        return queue.drain();
      case 'thread end': {
        const ending = all.filter((thread) => thread.endsWith(request.threadId));
        return queue.hold(Promise.all(ending.map((thread) => thread.finishInTime({ isEnding: true }))));
      }
      case 'dump':
        await queue.hold(Promise.all(all.map((thread) => thread.flushInTime(false))));
        await queue.drain();
        return this.#sink.sync(false);
      case 'pause':
        await queue.hold(Promise.all(all.map((thread) => thread.pause())));
        this.#sessions.closeAll();
        await queue.drain({ isUrgent: true });
        return this.#sink.sync(request.mayEnd);
      case 'resume':
        return queue.hold(Promise.all(all.map((thread) => thread.resume())));
      case 'stop':
      case 'exit':
        return this.#end(all, request.reason === 'exit');
    }
  }

  async #end(all: readonly RecordedThread[], isExit: boolean): Promise<void> {
    clearTimeout(this.#timer);
    try {
      await this.#queue.hold(
        Promise.all(all.map((thread) => thread.finishInTime({ isWaiting: true, isEnding: isExit }))),
      );
      for (const thread of this.#threads.values()) thread.abandon();
    } finally {
      if (isExit || !this.#sessions.guardsCoverage) this.#sessions.closeAll();
    }
    await this.#queue.drain({ isUrgent: true });
    await this.#sink.sync(true);
    this.#onWarm();
    this.#stopServing?.();
    if (!this.#sessions.guardsCoverage) Atomics.store(this.#job.isGone, 0, 1);
  }

  async #flushBeforeKill(): Promise<void> {
    this.#receiveAll();
    await this.#queue.hold(Promise.all([...this.#threads.values()].map((thread) => thread.flushInTime(true))));
    await this.#queue.drain({ isUrgent: true });
  }
}
