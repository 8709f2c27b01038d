import { attempt } from '../../../../model/errors.js';
import { monotonicMs } from '../../../core/time.js';
import { type Activity, inKernelBetween } from '../stack/activity.js';
import type { Snapshot } from '../stack/snapshot.js';
import { PerfRing, type RingReader } from '../threads/perf-ring.js';
import { type Block, isPolling, isSameBlock, snapshotOfBlock } from '../threads/task.js';
import type { Timeline } from './timeline.js';
import type { Watch } from './watch.js';

/** A block that lasted this many polls without being seen shows that the sampler was held up. */
const MISSED_POLLS = 4;
const SLACK_MS = { js: 128, native: 64 } as const;

/**
 * Follows a thread by perf events, which never stop it. The kernel tells exactly how long it ran, waited for a core
 * and was blocked. A sample gets the first two since the sample before. The stack of a block is read at the next poll.
 */
export class PerfWatch implements Watch, RingReader {
  readonly #timeline: Timeline;
  readonly #intervalMs: number;
  readonly #pollMs: number;
  readonly #includesKernel: boolean;
  #ring: PerfRing;
  #stackBytes: number;
  #state: 'running' | 'preempted' | 'blocked';
  /** Up to when time has been shared out. */
  #accountedMs = monotonicMs();
  #cpuMs = 0;
  #preemptedMs = 0;
  #lastRunning: Activity | undefined;
  #blockStartMs = this.#accountedMs;
  /** Of the block that the thread is in, once it has been looked at. */
  #block: { readonly activity: Activity | undefined } | undefined;
  /** The time of blocks that fell between two polls. Those short ones that a poll does hit are a fair sample of them. */
  #unseenMs = 0;
  #lastShortBlock: Activity | undefined;
  #lastBlock: Activity | undefined;
  #idleAt: { readonly block: Block; readonly activity: Activity } | undefined;

  constructor(timeline: Timeline, intervalMs: number, pollMs: number, includesKernel: boolean) {
    this.#timeline = timeline;
    this.#intervalMs = intervalMs;
    this.#pollMs = pollMs;
    this.#includesKernel = includesKernel;
    this.#stackBytes = timeline.thread.stackBytes;
    this.#ring = this.#openRing();
    const { thread } = timeline;
    thread.isolate.isOutdated = () => this.#ring.hasAhead((snapshot) => thread.isMovingCode(snapshot));
    this.#state = timeline.thread.task.state() === 'running' ? 'running' : 'blocked';
  }

  poll(nowMs: number): boolean {
    const timeline = this.#timeline;
    if (!this.#block?.activity?.isIdle || this.#ring.unreadBytes > 0) timeline.countIterations(nowMs);
    const hasRun = this.#drain();
    if (timeline.hasEnded) return hasRun;
    if (this.#stackBytes !== timeline.thread.stackBytes) this.#growRing();
    if (this.#state !== 'blocked') return true;
    if (!this.#block && timeline.watchesBlocks) this.#lookAtBlock();
    // The thread may have woken since the ring was read, but not before `nowMs`.
    if (this.#block) this.#account(nowMs);
    return hasRun;
  }

  /** Books what no later sample will stand for. */
  settle(nowMs: number): void {
    this.#timeline.book(this.#lastShortBlock ?? this.#lastBlock ?? this.#lastRunning, nowMs, this.#unseenMs);
    this.#unseenMs = 0;
  }

  close(): void {
    this.#ring.close();
  }

  onSample(timeMs: number, snapshot: Snapshot): void {
    const timeline = this.#timeline;
    this.onSwitch(timeMs, 'running');
    const activity = timeline.read(snapshot, timeMs);
    const weightMs = this.#cpuMs + (timeline.mode === 'cpu' ? 0 : this.#preemptedMs);
    // Each tick that is missing fell in the kernel, somewhere between the last sample and this one.
    const ticks = this.#includesKernel ? 1 : Math.max(1, Math.round(this.#cpuMs / this.#intervalMs));
    const ownMs = weightMs / ticks;
    if (ticks > 1)
      timeline.book(activity && inKernelBetween(this.#lastRunning, activity), timeMs - ownMs, weightMs - ownMs);
    timeline.book(activity, timeMs, ownMs);
    this.#lastRunning = activity;
    this.#cpuMs = 0;
    this.#preemptedMs = 0;
  }

  onSwitch(timeMs: number, to: 'running' | 'preempted' | 'blocked'): void {
    this.#account(timeMs);
    if (this.#state === 'blocked' && this.#block?.activity && timeMs - this.#blockStartMs < this.#pollMs) {
      this.#lastShortBlock = this.#block.activity;
      this.settle(timeMs);
    }
    this.#state = to;
    this.#block = undefined;
    this.#blockStartMs = timeMs;
  }

  onLost(timeMs: number): void {
    // A collection may have passed unseen.
    this.#timeline.thread.isolate.forgetAddresses();
    this.#timeline.miss(timeMs, timeMs - this.#accountedMs);
    this.#accountedMs = timeMs;
    this.#block = undefined;
  }

  onExit(timeMs: number): void {
    this.#timeline.end(timeMs);
  }

  #drain(): boolean {
    const length = this.#ring.unreadBytes;
    if (length === 0) return false;
    this.#timeline.thread.isolate.beginRound();
    this.#ring.read(length, this);
    return true;
  }

  #account(timeMs: number): void {
    const timeline = this.#timeline;
    const spanMs = timeMs - this.#accountedMs;
    if (spanMs <= 0) return;
    this.#accountedMs = timeMs;
    if (this.#state === 'running') this.#cpuMs += spanMs;
    else if (this.#state === 'preempted') this.#preemptedMs += spanMs;
    else if (timeline.mode === 'cpu' || !timeline.watchesBlocks) return;
    else if (this.#block) timeline.bookExactly(this.#block.activity, timeMs, spanMs);
    else if (spanMs > MISSED_POLLS * this.#pollMs) timeline.miss(timeMs, spanMs);
    else this.#unseenMs += spanMs;
  }

  #lookAtBlock(): void {
    const { thread } = this.#timeline;
    const block = thread.task.state();
    if (typeof block === 'string') return;
    // The event loop always waits at the same depth, which spares a server most of these reads.
    const idle = this.#idleAt && isSameBlock(block, this.#idleAt.block) ? this.#idleAt.activity : undefined;
    const snapshot = idle ? undefined : snapshotOfBlock(block, thread.process.space.memory, thread.stackBytes);
    if (this.#ring.unreadBytes > 0) return;
    thread.isolate.beginRound();
    const activity = snapshot ? this.#timeline.read(snapshot, this.#accountedMs, block) : idle;
    if (activity?.isIdle && (!thread.runsJs || isPolling(block))) this.#idleAt = { block, activity };
    this.#block = { activity };
    this.#lastBlock = activity ?? this.#lastBlock;
  }

  #openRing(): PerfRing {
    const { task, process, runsJs } = this.#timeline.thread;
    const options = {
      intervalMs: this.#intervalMs,
      stackBytes: this.#stackBytes,
      includesKernel: this.#includesKernel,
    };
    // A user without privileges may lock only a few megabytes, which the threads with JavaScript need most.
    const slackMs = (runsJs ? SLACK_MS.js : SLACK_MS.native) / (this.#includesKernel ? 1 : 2);
    return new PerfRing(task.tid, process.space.memory, { ...options, slackMs });
  }

  /** A thread has turned out to run JavaScript, or to have deep stacks. If there is no room for a larger ring, the small one serves. */
  #growRing(): void {
    this.#stackBytes = this.#timeline.thread.stackBytes;
    const larger = attempt(() => this.#openRing());
    if (!larger) return;
    this.#drain();
    this.#ring.close();
    this.#ring = larger;
  }
}
