import { attempt } from '../../../../model/errors.js';
import { monotonicMs } from '../../../core/time.js';
import { type Activity, inKernelBetween } from '../stack/activity.js';
import type { Snapshot } from '../stack/snapshot.js';
import type { ThreadKind } from '../threads/node-thread.js';
import { PerfRing, type RingReader } from '../threads/perf-ring.js';
import { type Block, isPolling, isSameBlock, snapshotOfBlock } from '../threads/task.js';
import type { Timeline } from './timeline.js';
import type { Watch } from './watch.js';

type State = 'running' | 'preempted' | 'blocked';

/** A block that lasted this many polls without being seen shows that the sampler was held up. */
const MISSED_POLLS = 4;
/** The first sample of a poll costs several times as much as the next, as the processor's caches are cold. So they wait for each other. */
const BATCH = { samples: 16, maxMs: 60, ringShare: 1 / 3 } as const;
const SLACK_MS = { js: 128, native: 64 } as const;
/**
 * V8's threads often run as long as the program does, and their stacks fold into two rows. So they get fewer samples,
 * each of which weighs more.
 */
const PLATFORM = { shareOfRate: 1 / 10, maxIntervalMs: 10 } as const;

/**
 * Follows a thread by perf events, which never stop it. The kernel tells exactly how long it ran, waited for a core
 * and was blocked. A sample gets the first two since the sample before. The stack of a block is read at the next poll.
 */
export class PerfWatch implements Watch, RingReader {
  readonly #timeline: Timeline;
  readonly #askedIntervalMs: number;
  readonly #pollMs: number;
  readonly #includesKernel: boolean;
  #ring: PerfRing;
  #intervalMs: number;
  /** What was known of the thread when its ring was last fitted to it. */
  #kind: ThreadKind;
  #stackBytes: number;
  #state: State;
  /** Up to when time has been shared out. */
  #accountedMs = monotonicMs();
  /** When samples must be read next. */
  #dueMs = 0;
  /** Nothing is booked until it wakes. Most of a process's threads are so, most of the time. */
  #isAtRest = false;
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
    this.#askedIntervalMs = intervalMs;
    this.#intervalMs = intervalMs;
    this.#pollMs = pollMs;
    this.#includesKernel = includesKernel;
    this.#kind = timeline.thread.facts.kind;
    this.#stackBytes = timeline.thread.stackBytes;
    this.#ring = this.#openRing(intervalMs);
    const { thread } = timeline;
    // While a collection lasts, nothing takes the place of what its own stack points to.
    thread.isolate.isOutdated = () => this.#ring.changesAhead((snapshot) => thread.isMovingCode(snapshot));
    this.#state = timeline.thread.task.state() === 'running' ? 'running' : 'blocked';
  }

  poll(nowMs: number): boolean {
    const timeline = this.#timeline;
    if (this.#isAtRest && this.#ring.unreadBytes === 0) return false;
    if (!this.#block?.activity?.isIdle || this.#ring.unreadBytes > 0) timeline.countIterations(nowMs);
    if (this.#mayWait(nowMs)) return true;
    const hasRun = this.#drain(nowMs);
    if (timeline.hasEnded) return hasRun;
    if (this.#stackBytes !== timeline.thread.stackBytes || this.#kind !== timeline.thread.facts.kind)
      this.#refitRing(nowMs);
    if (this.#state !== 'blocked') return true;
    if (!this.#block && timeline.watchesBlocks) this.#lookAtBlock();
    // The thread may have woken since the ring was read, but not before `nowMs`.
    if (this.#block) this.#account(nowMs);
    this.#isAtRest = !timeline.thread.runsJs && (!timeline.watchesBlocks || this.#block?.activity?.isIdle === true);
    return hasRun;
  }

  settle(nowMs: number): void {
    this.#drain(nowMs);
    this.#bookUnseen(nowMs);
  }

  close(): void {
    this.#ring.close();
  }

  onSample(timeMs: number, snapshot: Snapshot): void {
    const timeline = this.#timeline;
    this.#enter('running', timeMs);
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

  onSwitch(timeMs: number, to: State): void {
    // A thread that /proc calls running may only be waiting for a core, which shows when it gets one.
    if (to === 'running' && this.#state === 'running') this.#state = 'preempted';
    this.#enter(to, timeMs);
  }

  onLost(timeMs: number): void {
    // A collection may have passed unseen.
    this.#timeline.thread.forgetAddresses();
    this.#timeline.miss(timeMs, timeMs - this.#accountedMs);
    this.#accountedMs = timeMs;
    this.#block = undefined;
  }

  onExit(timeMs: number): void {
    this.#timeline.end(timeMs);
  }

  #enter(to: State, timeMs: number): void {
    this.#account(timeMs);
    if (this.#state === 'blocked' && this.#block?.activity && timeMs - this.#blockStartMs < this.#pollMs) {
      this.#lastShortBlock = this.#block.activity;
      this.#bookUnseen(timeMs);
    }
    this.#state = to;
    this.#isAtRest = false;
    this.#block = undefined;
    this.#blockStartMs = timeMs;
  }

  /** A block must be looked at while it lasts. */
  #mayWait(nowMs: number): boolean {
    const ring = this.#ring;
    return (
      nowMs < this.#dueMs &&
      !this.#timeline.thread.isolate.isLearning(nowMs) &&
      ring.unreadBytes > 0 &&
      ring.unreadBytes < ring.bytes * BATCH.ringShare &&
      !ring.endsWithBlock
    );
  }

  #drain(nowMs: number): boolean {
    const length = this.#ring.unreadBytes;
    if (length === 0) return false;
    const { thread, tables } = this.#timeline;
    const surprises = thread.isolate.functions.size + tables.losses.unreadable;
    thread.isolate.beginRound();
    this.#ring.read(length, this);
    // A function is first named through its closure, which may not last. So new code is read at each poll.
    const isAllKnown =
      thread.facts.kind !== 'other' && surprises === thread.isolate.functions.size + tables.losses.unreadable;
    this.#dueMs = isAllKnown ? nowMs + Math.min(BATCH.samples * this.#intervalMs, BATCH.maxMs) - this.#pollMs / 2 : 0;
    return true;
  }

  /** Books what no later sample will stand for. */
  #bookUnseen(nowMs: number): void {
    this.#timeline.book(this.#lastShortBlock ?? this.#lastBlock ?? this.#lastRunning, nowMs, this.#unseenMs);
    this.#unseenMs = 0;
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

  #openRing(intervalMs: number): PerfRing {
    const { task, process, runsJs } = this.#timeline.thread;
    const options = { intervalMs, stackBytes: this.#stackBytes, includesKernel: this.#includesKernel };
    // A user without privileges may lock only a few megabytes, which the threads with JavaScript need most.
    const slackMs = (runsJs ? SLACK_MS.js : SLACK_MS.native) / (this.#includesKernel ? 1 : 2);
    return new PerfRing(task.tid, process.space.memory, { ...options, slackMs });
  }

  /** It has turned out what a thread is for, or that it has deep stacks. If there is no room for a new ring, the old one serves. */
  #refitRing(nowMs: number): void {
    const { facts, stackBytes } = this.#timeline.thread;
    const intervalMs = intervalMsOf(facts.kind, this.#askedIntervalMs);
    const fits = stackBytes === this.#stackBytes && intervalMs === this.#intervalMs;
    this.#kind = facts.kind;
    this.#stackBytes = stackBytes;
    const ring = fits ? undefined : attempt(() => this.#openRing(intervalMs));
    if (!ring) return;
    this.#drain(nowMs);
    this.#ring.close();
    this.#ring = ring;
    this.#intervalMs = intervalMs;
  }
}

function intervalMsOf(kind: ThreadKind, askedMs: number): number {
  if (kind !== 'platform') return askedMs;
  return Math.max(askedMs, Math.min(askedMs / PLATFORM.shareOfRate, PLATFORM.maxIntervalMs));
}
