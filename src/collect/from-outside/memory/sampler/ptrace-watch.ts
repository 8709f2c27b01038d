import { monotonicMs } from '../../../core/time.js';
import type { Activity } from '../stack/activity.js';
import { stopBriefly } from '../threads/ptrace.js';
import { isWait } from '../threads/system-call-names.js';
import { isSameBlock, snapshotOfBlock, type Usage } from '../threads/task.js';
import type { Timeline } from './timeline.js';
import type { Watch } from './watch.js';

/** A sample stands for the time since the one before, unless the sampler was held up for longer than this. */
const MAX_SPAN_MS = 100;

/** Looks at a thread at each poll. Only one that is running is stopped for that. */
export class PtraceWatch implements Watch {
  readonly #timeline: Timeline;
  readonly #maxSpanMs: number;
  #sampledMs = monotonicMs();
  /** The CPU time that has been booked. What a thread used before it blocked goes to its next sample. */
  #bookedCpuMs: number;
  /** While the thread has not run since it was seen blocked. */
  #block: { readonly usage: Usage; readonly activity: Activity | undefined } | undefined;

  constructor(timeline: Timeline, pollMs: number) {
    this.#timeline = timeline;
    this.#maxSpanMs = pollMs + MAX_SPAN_MS;
    this.#bookedCpuMs = timeline.thread.task.usage().cpuMs;
  }

  poll(nowMs: number): boolean {
    const timeline = this.#timeline;
    const { task, process, stackBytes, isolate } = timeline.thread;
    const usage = task.usage();
    const hasRun = usage.runs === 0 || usage.runs !== this.#block?.usage.runs;
    if (hasRun || !this.#block?.activity?.isIdle) timeline.countIterations(nowMs);
    if (this.#block && !hasRun) {
      this.#book(this.#block.activity, nowMs, true);
      return false;
    }
    this.#block = undefined;
    const state = task.state();
    if (state === 'gone') {
      timeline.end(nowMs);
    } else if (state === 'running') {
      const stop = stopBriefly(task.tid, process.space.memory, stackBytes);
      isolate.beginRound();
      // A thread that has been woken counts as running while it waits for a core, but has used no CPU time there.
      if (!stop || (timeline.mode === 'cpu' && isWait(stop.systemCall))) return true;
      this.#bookRunning(timeline.read(stop.snapshot, monotonicMs()), monotonicMs());
    } else {
      const snapshot = timeline.watchesBlocks ? snapshotOfBlock(state, process.space.memory, stackBytes) : undefined;
      if (usage.runs > 0 ? task.usage().runs !== usage.runs : !isSameBlock(state, task.state())) return true;
      isolate.beginRound();
      this.#block = { usage, activity: snapshot && timeline.read(snapshot, nowMs, state) };
      this.#book(this.#block.activity, monotonicMs(), false);
    }
    return true;
  }

  settle(): void {}

  close(): void {}

  #bookRunning(activity: Activity | undefined, nowMs: number): void {
    const timeline = this.#timeline;
    if (timeline.mode !== 'cpu') {
      this.#book(activity, nowMs, false);
      return;
    }
    // The stop has brought the thread's clock up to date.
    const { cpuMs, runs } = timeline.thread.task.usage();
    const weightMs = runs > 0 ? cpuMs - this.#bookedCpuMs : nowMs - this.#sampledMs;
    timeline.book(activity, nowMs, weightMs);
    this.#bookedCpuMs = cpuMs;
    this.#sampledMs = nowMs;
  }

  #book(activity: Activity | undefined, nowMs: number, isCertain: boolean): void {
    const timeline = this.#timeline;
    const spanMs = Math.max(0, nowMs - this.#sampledMs);
    this.#sampledMs += spanMs;
    if (timeline.mode === 'cpu') return;
    const weightMs = isCertain ? spanMs : Math.min(spanMs, this.#maxSpanMs);
    timeline.miss(nowMs - weightMs, spanMs - weightMs);
    if (activity?.isIdle) timeline.bookExactly(activity, nowMs, weightMs);
    else timeline.book(activity, nowMs, weightMs);
  }
}
