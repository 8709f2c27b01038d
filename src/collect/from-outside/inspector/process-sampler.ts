import { urlsIn } from '../../../formats/v8-profile.js';
import { formatWeight, plural } from '../../../model/display.js';
import { CalltimeError } from '../../../model/errors.js';
import type { Recording } from '../../../model/recording.js';
import type { ThreadIdentity } from '../../core/collector.js';
import { listingOf } from '../../core/empty-recording.js';
import { measurementOf, type Sampling } from '../../core/sampling.js';
import { ANSWER_LIMIT_MS, within } from '../../core/waiting.js';
import { SessionClosedError } from '../../v8/session.js';
import { recordingOfSlice } from '../../v8/slices.js';
import { type TargetThread, watchThreads } from '../../v8/threads.js';
import { blocked } from './refusals.js';
import type { Target } from './target.js';
import { ThreadSampler } from './thread-sampler.js';

/** Samples every thread of one process until it ends or is told to stop, and then detaches. */
export class ProcessSampler {
  readonly #target: Target;
  readonly #sampling: Sampling;
  readonly #onSlice: (slice: Recording) => void;
  /** The threads whose last slice has not come yet, and the work on each. */
  readonly #running = new Map<ThreadSampler, Promise<void>>();
  readonly #notes: string[] = [];
  /** Reading sources can take seconds, which a process that wants to exit must not wait for. */
  readonly #afterDetach: (() => void)[] = [];
  #cutShort = 0;
  #isStopping = false;

  constructor(target: Target, sampling: Sampling, onSlice: (slice: Recording) => void) {
    this.#target = target;
    this.#sampling = sampling;
    this.#onSlice = onSlice;
  }

  /** Gives what a reader of the slices must be told. */
  async run(stop: Promise<void>, onStart: () => void): Promise<string[]> {
    const { session } = this.#target;
    try {
      if (!(await within(3 * ANSWER_LIMIT_MS, this.#start()))) throw blocked(this.#label);
      const exits = new Promise<void>((resolve) => (session.onExit = resolve));
      onStart();
      await Promise.race([stop, exits, session.closed]);
      await this.#takeLastSlices();
    } finally {
      this.#isStopping = true;
      if (!(await this.#target.detach())) this.#note('its inspector closes as soon as it is no longer blocked');
    }
    for (const convert of this.#afterDetach) convert();
    return this.#notes;
  }

  get #label(): string {
    return `process ${this.#target.process.pid}`;
  }

  #note(text: string): void {
    this.#notes.push(`${this.#label}: ${text}`);
  }

  async #start(): Promise<true> {
    const { session } = this.#target;
    const steps: Promise<void>[] = [];
    const watching = watchThreads(session, (thread) => {
      if (this.#isStopping) return;
      const sampler = new ThreadSampler(this.#target, thread, this.#sampling);
      const started = sampler.start();
      if (thread.threadId === 0) steps.push(started);
      this.#running.set(sampler, this.#follow(sampler, started));
    });
    await Promise.all([...steps, watching]);
    return true;
  }

  async #follow(sampler: ThreadSampler, started: Promise<void>): Promise<void> {
    const { thread, coveredUntilMs: startMs } = sampler;
    // It may end before its first slice.
    const measurement = measurementOf(this.#sampling);
    this.#onSlice(listingOf({ ...this.#identityOf(thread, startMs, startMs), measurement }));
    try {
      await started;
      for await (const slice of sampler.slices()) {
        const identity = this.#identityOf(thread, startMs, sampler.coveredUntilMs);
        await this.#target.learnSourceMaps(thread.session, urlsIn(slice.profile));
        const convert = (): void =>
          this.#onSlice(recordingOfSlice(slice, this.#sampling, identity, this.#target.symbols));
        if (this.#isStopping) this.#afterDetach.push(convert);
        else convert();
      }
      await sampler.cleanUp();
    } catch (error) {
      if (error instanceof SessionClosedError) this.#cutShort++;
      else if (error instanceof CalltimeError) this.#note(`${thread.name} could not be sampled on: ${error.message}`);
      else throw error;
    } finally {
      this.#running.delete(sampler);
    }
  }

  async #takeLastSlices(): Promise<void> {
    this.#isStopping = true;
    for (const sampler of this.#running.keys()) sampler.finish();
    await within(ANSWER_LIMIT_MS, Promise.all(this.#running.values()));
    for (const { thread, coveredUntilMs } of this.#running.keys()) {
      const missing = formatWeight((Date.now() - coveredUntilMs) / 1000, 'seconds');
      this.#note(`${thread.name} is blocked in native code, so its last ${missing} are missing`);
    }
    if (this.#cutShort > 0) {
      this.#note(`${plural(this.#cutShort, 'thread')} ended abruptly, so up to a second of samples is missing`);
    }
  }

  #identityOf({ threadId, name }: TargetThread, startMs: number, endMs: number): ThreadIdentity {
    const { process } = this.#target;
    return { id: `${process.id}/${threadId}`, process, threadId, name, startMs, endMs };
  }
}
