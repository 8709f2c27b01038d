import { urlsIn } from '../../../formats/v8/profile.js';
import { plural } from '../../../model/display.js';
import { CalltimeError } from '../../../model/errors.js';
import type { Recording } from '../../../model/recording.js';
import type { ThreadIdentity } from '../../core/collector.js';
import { emptyRecording } from '../../core/empty-recording.js';
import { countsBytes, measurementOf, type Sampling } from '../../core/sampling.js';
import { ANSWER_LIMIT_MS, within } from '../../core/waiting.js';
import { SessionClosedError } from '../../v8/session.js';
import { recordingOfSlice } from '../../v8/slices.js';
import { type TargetThread, watchThreads } from '../../v8/threads.js';
import { isTakingCoverage } from './coverage.js';
import { holdAtExecve, type Release } from './holds.js';
import { internalsOf } from './node-internals.js';
import { checkCanSample } from './preflight.js';
import { blocked } from './refusals.js';
import { ignoreRefusal, noticeTermination } from './request-queue.js';
import { InMemoryMaps } from './source-maps.js';
import type { Target } from './target.js';
import { secondsSince, ThreadSampler } from './thread-sampler.js';

const LISTED_THREADS = 5;
const WORKER_START_LIMIT_MS = 3000;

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
  /** For each thread that ended before its last slice, how much is missing. */
  readonly #cutShort: string[] = [];
  #releaseExecve: Release | undefined;
  #isStopping = false;
  #isProcessEnding = false;

  constructor(target: Target, sampling: Sampling, onSlice: (slice: Recording) => void) {
    this.#target = target;
    this.#sampling = sampling;
    this.#onSlice = onSlice;
  }

  /** Gives what a reader of the slices must be told. */
  async run(stop: Promise<void>, onStart: () => void): Promise<string[]> {
    const { session } = this.#target;
    let onEnding = (): void => {};
    const ending = new Promise<void>((resolve) => (onEnding = resolve)).then(() => (this.#isProcessEnding = true));
    try {
      if (!(await within(3 * ANSWER_LIMIT_MS, this.#start(onEnding)))) throw blocked(this.#label);
      session.onExit = onEnding;
      onStart();
      await Promise.race([stop, ending, session.closed]);
      await this.#takeLastSlices();
    } finally {
      this.#isStopping = true;
      // A thread serves requests in order, so the sampler has stopped when `process.execve` goes on.
      if (this.#releaseExecve) session.send('Profiler.disable').catch(ignoreRefusal);
      void this.#releaseExecve?.();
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

  async #start(onEnding: () => void): Promise<true> {
    const { session } = this.#target;
    await checkCanSample(this.#target, { session, threadId: 0 }, this.#sampling);
    const holding = holdAtExecve(await internalsOf(session), () => {
      this.#note('it called process.execve, and the program that replaced it is not recorded');
      onEnding();
    });
    // The sampler of allocations sends no signal.
    this.#releaseExecve = await (countsBytes(this.#sampling.mode) ? holding.catch(ignoreRefusal) : holding);
    const steps: Promise<void>[] = [];
    const watching = watchThreads(
      session,
      (thread) => {
        if (this.#isStopping) return;
        const sampler = new ThreadSampler(this.#target, thread, this.#sampling, (text) => this.#note(text));
        const started = sampler.start();
        // A worker that is blocked or refused gets a note, and does not keep the others from being sampled.
        if (!thread.isNew)
          steps.push(
            thread.threadId === 0
              ? started
              : within(
                  WORKER_START_LIMIT_MS,
                  started.catch(() => {}),
                ),
          );
        this.#running.set(sampler, this.#follow(sampler, started));
      },
      noticeTermination,
    );
    // The main thread is told of at once, and the workers by the time that `watching` resolves.
    await Promise.all([steps[0], watching]);
    await Promise.all(steps);
    return true;
  }

  async #follow(sampler: ThreadSampler, started: Promise<void>): Promise<void> {
    const { thread, coveredUntilMs: startMs } = sampler;
    const { symbols } = this.#target;
    const maps = symbols && new InMemoryMaps(thread.session, symbols);
    // It may end before its first slice.
    const measurement = measurementOf(this.#sampling);
    this.#onSlice(emptyRecording({ ...this.#identityOf(thread, startMs, startMs), measurement }));
    try {
      await started;
      for await (const slice of sampler.slices()) {
        const identity = this.#identityOf(thread, startMs, slice.endMs);
        await maps?.learn(urlsIn(slice.profile)).catch(ignoreRefusal);
        const convert = (): void => this.#onSlice(recordingOfSlice(slice, this.#sampling, identity, symbols));
        if (this.#isStopping) this.#afterDetach.push(convert);
        else convert();
      }
      await this.#checkLateCoverage(sampler).catch(ignoreRefusal);
    } catch (error) {
      const { name } = thread;
      if (error instanceof SessionClosedError)
        this.#cutShort.push(`${secondsSince(sampler.coveredUntilMs)} of ${name}`);
      else if (error instanceof CalltimeError) this.#note(`the rest of ${name} is missing, since ${error.message}`);
      else throw error;
    } finally {
      if (maps?.isWithheld) {
        this.#note(
          `source maps that ${thread.name} has only in memory are missing: reading them would spoil its coverage`,
        );
      }
      await sampler.cleanUp();
      this.#running.delete(sampler);
    }
  }

  /** A thread that goes on after calltime loses the coverage that it has started since. V8 has no way around that. */
  async #checkLateCoverage({ thread }: ThreadSampler): Promise<void> {
    if (!this.#isStopping || this.#isProcessEnding || countsBytes(this.#sampling.mode)) return;
    if (!(await isTakingCoverage(thread.session))) return;
    this.#note(
      `${thread.name} began to take coverage, which V8 drops as calltime leaves; do not trust that run's coverage`,
    );
  }

  async #takeLastSlices(): Promise<void> {
    this.#isStopping = true;
    for (const sampler of this.#running.keys()) sampler.finish();
    await within(ANSWER_LIMIT_MS, Promise.all(this.#running.values()));
    for (const { thread, coveredUntilMs } of this.#running.keys()) {
      this.#note(`${thread.name} is blocked in native code, so its last ${secondsSince(coveredUntilMs)} are missing`);
    }
    const count = this.#cutShort.length;
    if (count === 0) return;
    const list = [...this.#cutShort.slice(0, LISTED_THREADS), ...(count > LISTED_THREADS ? ['...'] : [])].join(', ');
    this.#note(
      `${plural(count, 'thread')} ended abruptly or lost the inspector, so the last samples are missing: ${list}`,
    );
  }

  #identityOf({ threadId, name }: TargetThread, startMs: number, endMs: number): ThreadIdentity {
    const { process } = this.#target;
    return { id: `${process.id}/${threadId}`, process, threadId, name, startMs, endMs };
  }
}
