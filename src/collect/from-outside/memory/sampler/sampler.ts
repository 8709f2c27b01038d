import { attempt } from '../../../../model/errors.js';
import { monotonicMs } from '../../../core/time.js';
import type { Binaries } from '../elf/binary.js';
import { NodeProcess } from '../node-process.js';
import { obstacleOf } from '../obstacles.js';
import { OpenFile, readUpTo } from '../target-memory.js';
import type { Report, SampleRequest } from './messages.js';
import { ProcessFinder } from './process-finder.js';
import { ProcessWatch, pollMsOf } from './process-watch.js';
import type { Repeat } from './repeat.js';

/** New threads and processes are looked for when the system has given out a pid, and at least this often. */
const MAX_SEARCH_GAP_MS = 250;
/** So a new thread loses about as many samples at any rate. */
const SAMPLES_PER_SEARCH = 10;
/** On a host that forks all the time, searching takes no more than this share of a core. */
const SEARCH_SHARE = 1 / 50;
/** But a program's own threads and children are wanted from their first moments. */
const MAX_REST_MS = { process: 20, tree: 20, all: MAX_SEARCH_GAP_MS } as const;

/** Polls every process of a scope, until they have ended or it is told to stop. */
export class ScopeSampler {
  readonly #request: SampleRequest;
  readonly #binaries: Binaries;
  readonly #send: (report: Report) => void;
  readonly #finder: ProcessFinder;
  readonly #sampled = new Map<number, ProcessWatch>();
  readonly #loadAverage = attempt(() => new OpenFile('/proc/loadavg'));
  #lastPid = '';
  #searchedMs = Number.NEGATIVE_INFINITY;
  #nextSearchMs = 0;
  #isRunning = false;

  constructor(request: SampleRequest, binaries: Binaries, send: (report: Report) => void) {
    this.#request = request;
    this.#binaries = binaries;
    this.#send = send;
    this.#finder = new ProcessFinder(request.scope, [request.commandPid, process.pid], monotonicMs());
  }

  start(repeat: Repeat): void {
    this.#isRunning = true;
    this.#tick();
    this.#send({ type: 'underWay' });
    const poll = (): boolean => {
      if (this.#isRunning) this.#tick();
      return this.#isRunning;
    };
    repeat(Math.min(pollMsOf(this.#request), this.#request.sliceMs), poll, (nowMs) => this.#isLearning(nowMs));
  }

  stop(): void {
    if (!this.#isRunning) return;
    this.#isRunning = false;
    for (const sampler of this.#sampled.values()) {
      sampler.poll(monotonicMs());
      sampler.finish(monotonicMs());
    }
    this.#loadAverage?.close();
    this.#send({ type: 'done' });
  }

  #isLearning(nowMs: number): boolean {
    for (const sampler of this.#sampled.values()) if (sampler.isLearning(nowMs)) return true;
    return false;
  }

  #tick(): void {
    for (const sampler of this.#sampled.values()) {
      const polledMs = monotonicMs();
      sampler.poll(polledMs);
      if (polledMs >= sampler.sliceDueMs) sampler.sendSlice(polledMs);
    }
    const nowMs = monotonicMs();
    if (nowMs >= this.#nextSearchMs) this.#search(nowMs);
    if (this.#sampled.size === 0 && this.#finder.isOver) this.stop();
  }

  #search(nowMs: number): void {
    const lastPid = this.#loadAverage
      ? (readUpTo(this.#loadAverage, 0, 128).toString('latin1').split(' ').at(-1) ?? '')
      : '';
    const isDue = lastPid !== this.#lastPid || nowMs - this.#searchedMs >= MAX_SEARCH_GAP_MS;
    if (isDue) {
      this.#lastPid = lastPid;
      this.#searchedMs = nowMs;
      this.#finder.list(nowMs);
    }
    // One that a poll has found to be without threads has just ended.
    for (const [pid, sampler] of this.#sampled) {
      if ((!isDue && sampler.hasThreads) || sampler.refresh(nowMs)) continue;
      sampler.finish(nowMs);
      this.#sampled.delete(pid);
    }
    const found = this.#finder.newNodes(nowMs, this.#sampled);
    const restMs = Math.min((monotonicMs() - nowMs) / SEARCH_SHARE, MAX_REST_MS[this.#request.scope.kind]);
    const gapMs = Math.min((SAMPLES_PER_SEARCH * 1000) / this.#request.sampling.rateHz, MAX_SEARCH_GAP_MS);
    this.#nextSearchMs = nowMs + Math.max(gapMs, restMs);
    for (const pid of found) this.#add(pid);
  }

  #add(pid: number): void {
    let target: NodeProcess;
    try {
      target = new NodeProcess(pid, this.#binaries, this.#finder.sampledAncestorOf(pid, this.#sampled));
    } catch (error) {
      const obstacle = obstacleOf(error, pid);
      if (!obstacle) return;
      this.#finder.passOver(pid);
      this.#send({ type: 'note', text: `process ${pid} is left out, since ${obstacle}` });
      return;
    }
    const sampler = new ProcessWatch(target, this.#request, this.#send);
    this.#sampled.set(pid, sampler);
    sampler.refresh(monotonicMs());
    this.#send({ type: 'start', process: target.facts });
  }
}
