import { codeOf } from '../../../../model/errors.js';
import { monotonicMs } from '../../../core/time.js';
import type { NodeProcess } from '../node-process.js';
import { SystemCallError } from '../system-calls.js';
import { NodeThread } from '../threads/node-thread.js';
import type { Report, SampleRequest } from './messages.js';
import { PerfWatch } from './perf-watch.js';
import { PtraceWatch } from './ptrace-watch.js';
import { SliceTables } from './slice-tables.js';
import { Timeline } from './timeline.js';
import type { Watch } from './watch.js';

/** A process that only idles sends one slice for this many that are due. */
const IDLE_SLICES = 5;
/** A young process has short slices, so that its sources are read soon, and little is left to name if it ends. */
const YOUNG_SLICE = { shareOfAge: 1 / 2, minMs: 1000 } as const;
/** With perf events, a poll reads this many samples, within these bounds. Objects move, so it must come soon. */
const PERF_POLL = { samples: 8, minMs: 2, maxMs: 20 } as const;
/** How long a poll goes on reading a large script. */
const SCRIPT_READING_MS = 2;

export function pollMsOf({ way, sampling }: SampleRequest): number {
  const intervalMs = 1000 / sampling.rateHz;
  if (way === 'ptrace') return Math.max(intervalMs, 1);
  return Math.min(Math.max(PERF_POLL.samples * intervalMs, PERF_POLL.minMs), PERF_POLL.maxMs);
}

/** Samples every thread of one process. */
export class ProcessWatch {
  readonly process: NodeProcess;
  sliceDueMs: number;
  readonly #startMs = monotonicMs();
  readonly #request: SampleRequest;
  readonly #send: (report: Report) => void;
  readonly #watched = new Map<number, { readonly timeline: Timeline; readonly watch: Watch }>();
  /** Threads that are still listed, but have ended or were refused. */
  #passedOver = new Set<number>();
  /** Their last samples are not in a slice yet. */
  #ended: Timeline[] = [];
  #tables = new SliceTables();
  #threadCount = 0;
  #hasRun = true;
  #skippedSlices = IDLE_SLICES;

  constructor(process: NodeProcess, request: SampleRequest, send: (report: Report) => void) {
    this.process = process;
    this.#request = request;
    this.#send = send;
    this.sliceDueMs = this.#nextSliceMs(this.#startMs);
  }

  get hasThreads(): boolean {
    return this.#watched.size > 0;
  }

  /** Whether the next poll had better come early. */
  isLearning(nowMs: number): boolean {
    for (const { timeline } of this.#watched.values()) if (timeline.thread.isolate.isLearning(nowMs)) return true;
    return false;
  }

  poll(nowMs: number): void {
    this.process.learnVersion();
    for (const [tid, { timeline, watch }] of this.#watched) {
      if (watch.poll(nowMs)) this.#hasRun = true;
      this.#readScripts(timeline.thread);
      if (!timeline.hasEnded) continue;
      this.#drop(tid, nowMs);
      if (timeline.thread.facts.kind === 'worker') this.process.sites.forget();
    }
  }

  /** Finds its new threads. False if the process has ended. One that has not run can have done neither. */
  refresh(nowMs: number): boolean {
    if (!this.#hasRun && this.hasThreads) return true;
    this.#hasRun = false;
    if (!this.process.space.isAlive) return false;
    const tids = new Set(this.process.threadIds());
    for (const tid of tids) if (!this.#watched.has(tid) && !this.#passedOver.has(tid)) this.#add(tid, nowMs);
    this.#passedOver = new Set([...this.#passedOver].filter((tid) => tids.has(tid)));
    return true;
  }

  sendSlice(nowMs: number, isLast = false): void {
    this.sliceDueMs = this.#nextSliceMs(nowMs);
    for (const { watch } of this.#watched.values()) watch.settle(nowMs);
    const timelines = [...this.#ended, ...[...this.#watched.values()].map(({ timeline }) => timeline)];
    if (!isLast && !timelines.some(({ hasNews }) => hasNews) && ++this.#skippedSlices < IDLE_SLICES) return;
    const tables = this.#tables;
    this.#tables = new SliceTables(tables);
    this.#ended = [];
    this.#skippedSlices = 0;
    const threads = timelines.flatMap((timeline) => timeline.take(nowMs, this.#tables) ?? []);
    const { stacks, sourceMapUrls, losses } = tables;
    const functions = tables.rawFunctions();
    this.#send({
      type: 'slice',
      slice: { process: this.process.facts, functions, stacks, threads, sourceMapUrls, losses, isLast },
    });
  }

  finish(nowMs: number): void {
    for (const tid of this.#watched.keys()) this.#drop(tid, nowMs);
    this.sendSlice(nowMs, true);
    this.process.space.close();
  }

  #readScripts({ isolate }: NodeThread): void {
    if (!isolate.functions.readOn()) return;
    for (const endMs = monotonicMs() + SCRIPT_READING_MS; monotonicMs() < endMs && isolate.functions.readOn(); );
  }

  #nextSliceMs(nowMs: number): number {
    const youngMs = Math.max((nowMs - this.#startMs) * YOUNG_SLICE.shareOfAge, YOUNG_SLICE.minMs);
    return nowMs + Math.min(youngMs, this.#request.sliceMs);
  }

  #add(tid: number, nowMs: number): void {
    const { way, sampling } = this.#request;
    const pollMs = pollMsOf(this.#request);
    let thread: NodeThread | undefined;
    try {
      thread = new NodeThread(this.process, tid);
      const timeline = new Timeline(thread, this.#threadCount++, sampling.mode, this.#tables);
      const watch =
        way === 'ptrace'
          ? new PtraceWatch(timeline, pollMs)
          : new PerfWatch(timeline, 1000 / sampling.rateHz, pollMs, way === 'perf');
      this.#watched.set(tid, { timeline, watch });
      watch.poll(nowMs);
    } catch (error) {
      if (!codeOf(error)) throw error;
      thread?.task.close();
      this.#passedOver.add(tid);
      if (codeOf(error) === 'ESRCH') return;
      const isMemory = error instanceof SystemCallError && error.message.startsWith('mmap');
      const remedy = isMemory ? '; raise the limit on locked memory (ulimit -l), or lower --rate' : '';
      this.#send({
        type: 'note',
        text: `process ${this.process.pid}: some threads are left out, since ${(error as Error).message}${remedy}`,
      });
    }
  }

  #drop(tid: number, nowMs: number): void {
    const watched = this.#watched.get(tid);
    if (!watched) return;
    const { timeline, watch } = watched;
    timeline.end(nowMs);
    watch.settle(nowMs);
    watch.close();
    timeline.thread.task.close();
    this.#watched.delete(tid);
    this.#passedOver.add(tid);
    this.#ended.push(timeline);
  }
}
