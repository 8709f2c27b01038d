import { MessageChannel, type MessagePort, threadId, type Worker } from 'node:worker_threads';
import type { Thread } from '../../../model/recording.js';
import { unitOf } from '../../core/sampling.js';
import type { Settings } from '../../core/settings.js';
import { monotonicMs } from '../../core/time.js';
import { warnOnce } from '../../core/warn.js';
import { listen } from '../../protocol/listen.js';
import type { AgentMessage, SyncRequest, WriterFacts } from '../../protocol/messages.js';
import { sharedCells, WAKE_UPS } from '../../protocol/shared-cells.js';
import { registration } from '../patches/registration.js';
import { beforeSuddenEnd } from '../patches/signals.js';
import type { ParentAgent } from '../patches/workers.js';
import { untraced } from '../tracer/runtime.js';
import type { StartedWriter } from './start-writer.js';
import { ThreadRecorder } from './thread-recorder.js';

/** How long the writer may take. It may have large sources to parse first. */
const WRITER_LIMIT_MS = 30_000;
/** A writer that fails wakes nobody. */
const LOOK_AGAIN_MS = 50;

/** One thread's connection to a writer. */
export class Agent implements ParentAgent {
  readonly writer: WriterFacts;
  /** The `threadId`s of this thread and of those that started it. */
  readonly lineage: readonly number[];
  readonly #port: MessagePort;
  readonly #recorders = new Set<ThreadRecorder>();

  constructor(writer: WriterFacts, port: MessagePort, ancestors: readonly number[] = []) {
    this.writer = writer;
    this.lineage = [...ancestors, threadId];
    this.#port = port;
  }

  get isWriterGone(): boolean {
    return Atomics.load(this.writer.isGone, 0) !== 0;
  }

  /** Tells the writer of a thread that will speak through the other end of `port`. */
  announce(thread: Thread, ancestors: readonly number[], port: MessagePort): void {
    this.#port.postMessage({ kind: 'announce', thread, ancestors, port } satisfies AgentMessage, [port]);
  }

  /** Starts to record this thread. A worker has been announced by its parent, and gives the `port` that it got. */
  record(settings: Settings, thread: Thread, port: MessagePort = this.#announceSelf(thread)): void {
    const recorder: ThreadRecorder = new ThreadRecorder(port, () => this.#recorders.delete(recorder));
    this.#recorders.add(recorder);
    recorder.start(settings, this.writer);
    this.sync({ reason: 'start', recordingId: thread.id });
    const isOfTime = unitOf(thread.measurement.clock) === 'seconds';
    if (isOfTime && this.writer.destination === 'journal') untraced(() => recorder.watch(settings));
  }

  /** Waits for the writer, and answers its calls meanwhile. */
  sync(request: SyncRequest): void {
    untraced(() => {
      const isEnd = request.reason === 'exit' || request.reason === 'thread end';
      if (isEnd) for (const recorder of this.#recorders) recorder.beforeLastFlush();
      const { cells } = registration();
      const done = sharedCells(1);
      this.#port.postMessage({ kind: 'sync', request, done, cells } satisfies AgentMessage);
      const deadlineMs = monotonicMs() + WRITER_LIMIT_MS;
      for (let isOver = false; !isOver; ) {
        const wakeUps = Atomics.load(cells, WAKE_UPS);
        if (monotonicMs() > deadlineMs) this.#giveUp();
        isOver = Atomics.load(done, 0) !== 0 || this.isWriterGone;
        for (const recorder of this.#recorders) recorder.answerCalls();
        if (!isOver) Atomics.wait(cells, WAKE_UPS, wakeUps, LOOK_AGAIN_MS);
      }
    });
  }

  #announceSelf(thread: Thread): MessagePort {
    const { port1, port2 } = new MessageChannel();
    this.announce(thread, [], port2);
    return port1;
  }

  #giveUp(): void {
    Atomics.store(this.writer.isGone, 0, 1);
    warnOnce('the profile is incomplete, since the thread that writes it does not answer');
  }
}

/** The agent on the thread that starts the writer. */
export class RootAgent extends Agent {
  readonly #thread: Worker;
  readonly #receiveWarnings?: () => void;
  readonly #unhook = beforeSuddenEnd(({ mayEnd }) => {
    this.sync({ reason: 'pause', mayEnd });
    return () => this.sync({ reason: 'resume' });
  });

  /** Without `warn`, the writer writes its warnings to stderr itself, which also works while this thread is busy. */
  constructor({ thread, port, facts }: StartedWriter, warn?: (text: string) => void) {
    super(facts, port);
    this.#thread = thread;
    this.#receiveWarnings = warn && listen(port, warn);
  }

  override sync(request: SyncRequest): void {
    super.sync(request);
    this.#receiveWarnings?.();
  }

  /** Ends every recording. The writer stays on where it cannot disconnect without ending a tool's coverage. */
  stop(): void {
    this.sync({ reason: 'stop' });
    if (!this.isWriterGone) return;
    this.#unhook();
    void this.#thread.terminate();
  }
}
