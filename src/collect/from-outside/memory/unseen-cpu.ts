import { attempt } from '../../../model/errors.js';
import { unseenCpuNote } from '../../../model/unseen-cpu.js';
import { listProc, readProc } from '../../os/proc.js';
import { Binaries } from './elf/binary.js';
import { NodeProcess } from './node-process.js';
import { sight } from './sampler/dump.js';
import { NodeThread, type ThreadKind } from './threads/node-thread.js';
import { chooseWay } from './threads/way.js';

interface ThreadUsage {
  readonly firstMs: number;
  lastMs: number;
  kind?: ThreadKind;
}

const POLL_MS = 200;
/** Less is not worth a note. */
const MIN_UNSEEN = { ms: 500, share: 1 / 2 } as const;
/** Finding out what a thread is for takes the executable's symbols, so it waits until the thread has used this much. */
const IDENTIFY_AFTER_MS = 100;
const IDENTIFY_LIMIT_MS = 10;

/** Measures the CPU time of the threads that V8's sampler cannot see, in processes that it samples. Only on Linux. */
export class UnseenCpu {
  readonly #processes = new Map<number, Map<number, ThreadUsage>>();
  readonly #running = new Set<number>();
  readonly #binaries = new Binaries();
  readonly #timer = setInterval(() => this.#poll(), POLL_MS).unref();

  /** With `fromNow`, what the process has used so far does not count. */
  watch(pid: number, fromNow: boolean): void {
    if (process.platform !== 'linux' || process.arch !== 'x64' || this.#processes.has(pid)) return;
    const used = fromNow ? [...cpuByThread(pid)] : [];
    this.#processes.set(pid, new Map(used.map(([tid, cpuMs]) => [tid, { firstMs: cpuMs, lastMs: cpuMs }])));
    this.#running.add(pid);
  }

  /** Gives a note for each process that had much of it. */
  stop(): string[] {
    clearInterval(this.#timer);
    this.#poll();
    return [...this.#processes].flatMap(([pid, threads]) => {
      const sum = (counts: (usage: ThreadUsage) => boolean): number =>
        [...threads.values()].filter(counts).reduce((total, usage) => total + usedMs(usage), 0);
      const [allMs, unseenMs] = [sum(() => true), sum(({ kind }) => kind === 'pool' || kind === 'platform')];
      if (unseenMs < Math.max(MIN_UNSEEN.ms, allMs * MIN_UNSEEN.share)) return [];
      return unseenCpuNote(pid, unseenMs, allMs);
    });
  }

  #poll(): void {
    for (const pid of this.#running) {
      const threads = this.#processes.get(pid) as Map<number, ThreadUsage>;
      const used = cpuByThread(pid);
      if (used.size === 0) this.#running.delete(pid);
      for (const [tid, cpuMs] of used) threads.set(tid, { firstMs: 0, ...threads.get(tid), lastMs: cpuMs });
      const others = [...threads].filter(([tid]) => tid !== pid && used.has(tid));
      const unknown = others.filter(([, usage]) => !usage.kind && usedMs(usage) >= IDENTIFY_AFTER_MS);
      const isMuch =
        others.reduce((total, [, usage]) => total + usedMs(usage), 0) >=
        Math.max(MIN_UNSEEN.ms / 2, usedMs(threads.get(pid)));
      if (unknown.length > 0 && isMuch && !attempt(() => this.#identify(pid, unknown))) this.#running.delete(pid);
    }
  }

  /** Throws if the process cannot be read, and then the flag would be no remedy. No thread is stopped for this. */
  #identify(pid: number, threads: readonly (readonly [number, ThreadUsage])[]): boolean {
    const way = chooseWay();
    if (!way) return false;
    const target = new NodeProcess(pid, this.#binaries);
    try {
      for (const [tid, usage] of threads) {
        const thread = new NodeThread(target, tid);
        const isSeen = sight(thread, way === 'ptrace' ? undefined : way, IDENTIFY_LIMIT_MS)?.stack?.isWhole;
        if (isSeen) usage.kind = thread.facts.kind;
        thread.task.close();
      }
      return true;
    } finally {
      target.space.close();
    }
  }
}

function usedMs(usage: ThreadUsage | undefined): number {
  return usage ? usage.lastMs - usage.firstMs : 0;
}

function cpuByThread(pid: number): Map<number, number> {
  const read = (tid: string): [number, number] => [
    Number(tid),
    Number.parseFloat(readProc(`${pid}/task/${tid}/schedstat`)) / 1e6,
  ];
  return new Map(attempt(() => listProc(`${pid}/task`).map(read))?.filter(([, cpuMs]) => cpuMs >= 0));
}
