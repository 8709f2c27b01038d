import { messageOf } from '../../../model/errors.js';
import type { Thread } from '../../../model/recording.js';
import { nowMs } from '../../core/identity.js';
import type { Settings } from '../../core/settings.js';
import { FINISHED, FLUSHING, HOLDS, type Message, OVERDUE, RECORDING, STAGE } from '../../protocol/messages.js';
import { type Source, startSource } from './sources.js';
import { holdForStoppableScripts } from './unnoticed.js';

/** Measures the calling thread, and sends on what it has at each flush. It never throws into the program. */
export class Recorder {
  readonly #thread: Thread;
  readonly #status: Int32Array;
  readonly #send: (message: Message) => void;
  readonly #stopHolding = holdForStoppableScripts(this);
  #source?: Source;
  #restsUntilMs = 0;

  constructor(settings: Settings, thread: Thread, status: Int32Array, send: (message: Message) => void) {
    this.#thread = thread;
    this.#status = status;
    this.#send = send;
    try {
      this.#source = startSource(settings, () => this.flush());
      Atomics.store(status, STAGE, RECORDING);
    } catch (error) {
      this.#giveUp(error);
    }
  }

  get isRecording(): boolean {
    return this.#source !== undefined;
  }

  /** A flush that nobody waits for, and that may be left out. */
  flushIfCheap(): void {
    if (nowMs() >= this.#restsUntilMs) this.flush();
  }

  flush(): void {
    this.#take(false);
  }

  finish(): void {
    this.#take(true);
  }

  /** Keeps the watchdog away until `release`. */
  hold(): void {
    Atomics.add(this.#status, HOLDS, 1);
  }

  release(): void {
    const isFree = Atomics.sub(this.#status, HOLDS, 1) === 1;
    if (isFree && Atomics.exchange(this.#status, OVERDUE, 0)) this.flushIfCheap();
  }

  #take(isLast: boolean): void {
    const source = this.#source;
    // An interrupt can arrive in the middle of a flush.
    if (!source || Atomics.exchange(this.#status, FLUSHING, 1)) return;
    try {
      const thread = { ...this.#thread, endMs: nowMs() };
      this.#send({ kind: 'part', thread, measured: source.take(thread, isLast), isLast });
      this.#restsUntilMs = thread.endMs + source.restMs(nowMs() - thread.endMs);
      if (isLast) this.#end();
    } catch (error) {
      this.#giveUp(error);
    } finally {
      Atomics.store(this.#status, FLUSHING, 0);
    }
  }

  #giveUp(error: unknown): void {
    const source = this.#source;
    this.#end();
    this.#send({ kind: 'warning', text: `cannot profile this process: ${messageOf(error)}` });
    try {
      source?.take(this.#thread, true);
    } catch {
      // It was only to stop the collector, whose fault has just been told.
    }
  }

  #end(): void {
    this.#source = undefined;
    this.#stopHolding();
    Atomics.store(this.#status, STAGE, FINISHED);
  }
}
