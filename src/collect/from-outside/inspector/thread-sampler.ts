import { IDLE_NAME } from '../../../formats/v8/profile.js';
import { formatWeight } from '../../../model/display.js';
import { countsBytes, DROP_OPTIMIZED_CODE, restAfterSliceMs, type Sampling } from '../../core/sampling.js';
import { flushIntervalMs } from '../../core/settings.js';
import { within } from '../../core/waiting.js';
import { ProfileRotation } from '../../v8/profile-rotation.js';
import type { Slice } from '../../v8/slices.js';
import type { TargetThread } from '../../v8/threads.js';
import { holdAtExit, type Release } from './holds.js';
import { internalsOf } from './node-internals.js';
import { checkCanSample } from './preflight.js';
import { type RemoteCpuClock, startRemoteCpuClock } from './remote-cpu-clock.js';
import { ignoreRefusal } from './request-queue.js';
import { StandbyProfile } from './standby-profile.js';
import type { Target } from './target.js';

const SLICE_MS = 1000;
/** A worker that is terminated loses its last slice, so slices start short and double. */
const FIRST_SLICE_MS = 60;
/** Where each slice stalls the thread to list its code, a slice lasts at least this many stalls. */
const STALLS_PER_SLICE = 10;

export interface TimedSlice extends Slice {
  /** When it was taken. */
  readonly endMs: number;
}

/** Samples one thread of another process, a slice at a time. */
export class ThreadSampler {
  readonly thread: TargetThread;
  /** When the last slice was taken, or the thread was found. */
  coveredUntilMs = Date.now();
  readonly #target: Target;
  readonly #sampling: Sampling;
  readonly #rotation: ProfileRotation;
  readonly #note: (text: string) => void;
  readonly #startMs = Date.now();
  #cpuClock: RemoteCpuClock | undefined;
  #standby: StandbyProfile | undefined;
  #releaseExit: Release | undefined;
  #sliceCount = 0;
  #restMs = 0;
  #hasIdled = false;
  #isFinishing = false;
  #hasFinished = false;
  #wake = (): void => {};

  /** `note` is told of each part of the thread's samples that is missing. */
  constructor(target: Target, thread: TargetThread, sampling: Sampling, note: (text: string) => void) {
    this.thread = thread;
    this.#target = target;
    this.#sampling = sampling;
    this.#rotation = new ProfileRotation(thread.session, sampling);
    this.#note = note;
    void thread.session.closed.then(() => {
      this.#cpuClock?.stop();
      this.finish();
    });
  }

  async start(): Promise<void> {
    const { session, threadId, isNew, name } = this.thread;
    const { mode } = this.#sampling;
    // The main thread was checked before any sampler started, and a new worker has run nothing yet.
    if (threadId !== 0 && !isNew) await checkCanSample(this.#target, this.thread, this.#sampling);
    await this.#rotation.start();
    if (!isNew && !countsBytes(mode)) await Promise.all(DROP_OPTIMIZED_CODE.map((request) => session.send(...request)));
    if (Date.now() - this.coveredUntilMs > SLICE_MS) {
      this.#note(`${name} was slow to answer, so its first ${secondsSince(this.coveredUntilMs)} are missing`);
    }
    const node = await internalsOf(session, isNew);
    if (threadId !== 0) this.#releaseExit = await holdAtExit(node, () => this.finish());
    if (mode === 'cpu') this.#cpuClock = await startRemoteCpuClock(node, this.#target.localPid);
    if (!countsBytes(mode)) this.#standby = new StandbyProfile(node);
  }

  /** Ends after the slice that follows `finish`. */
  async *slices(): AsyncGenerator<TimedSlice> {
    while (!this.#hasFinished) yield await this.#next();
    if (this.#sliceCount > 1 && this.#standby && !this.#standby.isOpen(this.#hasIdled)) {
      this.#note(`time in code that V8 optimized on ${this.thread.name} may be shown in its caller`);
    }
  }

  finish(): void {
    this.#isFinishing = true;
    this.#wake();
  }

  /** Leaves the thread as it was found. */
  async cleanUp(): Promise<void> {
    await this.#standby?.end().catch(ignoreRefusal);
    await this.#releaseExit?.();
  }

  async #next(): Promise<TimedSlice> {
    if (!this.#isFinishing) await this.#standby?.renewIfDue().catch(ignoreRefusal);
    const plannedMs = Math.min(FIRST_SLICE_MS * 2 ** this.#sliceCount, SLICE_MS);
    if (!this.#isFinishing) {
      const lengthMs = flushIntervalMs() ?? Math.max(plannedMs, this.#restMs);
      await within(lengthMs, new Promise<void>((resolve) => (this.#wake = resolve)));
    }
    this.#hasFinished = this.#isFinishing;
    return { ...(await this.#take(!this.#hasFinished)), endMs: this.coveredUntilMs };
  }

  async #take(goesOn: boolean): Promise<Slice> {
    const askedMs = Date.now();
    const profile = await this.#rotation.take(goesOn);
    this.coveredUntilMs = Date.now();
    this.#restMs = restAfterSliceMs(this.#sampling, this.coveredUntilMs - askedMs, askedMs - this.#startMs);
    this.#sliceCount++;
    if ('head' in profile) return { profile };
    this.#hasIdled ||= profile.nodes.some(({ callFrame }) => callFrame.functionName === IDLE_NAME);
    // A profile's first sample comes when the code has been listed. The first profile always has to list it.
    if (this.#sliceCount > 1) this.#restMs = (STALLS_PER_SLICE * (profile.timeDeltas?.[0] ?? 0)) / 1000;
    return { profile, cpuReadings: await this.#cpuClock?.take(profile) };
  }
}

export function secondsSince(timeMs: number): string {
  return formatWeight((Date.now() - timeMs) / 1000, 'seconds');
}
