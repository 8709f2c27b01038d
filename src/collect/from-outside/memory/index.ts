import { attempt, CalltimeError } from '../../../model/errors.js';
import type { Sampling } from '../../core/sampling.js';
import { flushIntervalMs } from '../../core/settings.js';
import { statusOf } from '../../os/proc.js';
import type { AttachObserver, OutsideSampler } from '../shared/outside-sampler.js';
import { SamplerLink } from './connection.js';
import { Binaries } from './elf/binary.js';
import { ProcessNamer } from './naming/process-namer.js';
import { NodeProcess } from './node-process.js';
import { hasYama, obstacleOf } from './obstacles.js';
import { record } from './record.js';
import type { Request, Scope } from './sampler/messages.js';
import { loadKoffi } from './system-calls.js';
import { chooseWay, type Way } from './threads/way.js';

/** A slice costs much the same to name however long it is. */
const SLICE_MS = { live: 1000, unwatched: 5000 } as const;

/** Like every obstacle, it completes "since ...". */
export function obstacleOfMode(mode: Sampling['mode']): string | undefined {
  return ['wall', 'busy', 'cpu'].includes(mode)
    ? undefined
    : `only V8 can measure --mode ${mode}; pass --sampler v8 to ask for it`;
}

/** Takes stacks by reading a process's memory. The process runs nothing for it, and is sent nothing. */
export class ExternalSampler {
  readonly #way: Way;
  readonly #binaries = new Binaries();

  private constructor(way: Way) {
    this.#way = way;
  }

  /** Or what stands in its way on this machine. */
  static create(): ExternalSampler | string {
    if (process.platform !== 'linux' || process.arch !== 'x64')
      return 'sampling from outside needs Linux on x64; choose --sampler v8';
    if (!attempt(loadKoffi))
      return 'the optional package koffi does not load; install calltime with its optional dependencies';
    const way = chooseWay();
    return way
      ? new ExternalSampler(way)
      : 'this system refuses both perf events and ptrace; allow one, as with CAP_PERFMON or CAP_SYS_PTRACE';
  }

  /** For ptrace the sampler is a process of its own, and so not the parent of a program that calltime starts. */
  get obstacleOfLaunch(): string | undefined {
    if (this.#way !== 'ptrace' || !hasYama() || process.geteuid?.() === 0) return undefined;
    return 'perf events are refused and kernel.yama.ptrace_scope forbids ptrace; run calltime as root, or set kernel.perf_event_paranoid to 2';
  }

  obstacleOf(pid: number): string | undefined {
    try {
      // It stays open, so that a dump finds the executable's symbols read.
      new NodeProcess(pid, this.#binaries);
      return undefined;
    } catch (error) {
      return obstacleOf(error, pid) ?? 'its executable is not one for x64; choose --sampler v8';
    }
  }

  of(pid: number): OutsideSampler {
    return {
      record: (observer, withDescendants) => {
        const connection = this.#connect();
        connection.send(this.#request(scopeOf(pid, withDescendants), observer));
        return record(connection, observer, {});
      },
      dump: async (onDump) => {
        const connection = this.#way === 'ptrace' ? SamplerLink.toProcess() : SamplerLink.inline(this.#binaries);
        connection.send({ type: 'dump', pid, way: this.#way });
        await connection.serve((report) => {
          if (report.type === 'note') throw new CalltimeError(report.text);
          if (report.type === 'dump') onDump(new ProcessNamer(report.dump.process).dumpOf(report.dump));
        });
        return statusOf(`${pid}`).State?.startsWith('T')
          ? [`process ${pid} is stopped; kill -CONT ${pid} lets it go on`]
          : [];
      },
    };
  }

  /**
   * `start` is called once the sampler is ready, and gives the pid of the program that it has started. A program with
   * `count` probes describes them in `scriptLogFolder`.
   */
  recordLaunch(
    start: () => number | undefined,
    withDescendants: boolean,
    observer: AttachObserver,
    scriptLogFolder?: string,
  ): Promise<string[]> {
    const connection = this.#connect();
    connection.send({ type: 'prepare', executable: process.execPath });
    const onReady = (): void => {
      const pid = start();
      connection.send(pid ? this.#request(scopeOf(pid, withDescendants), observer) : { type: 'stop' });
    };
    return record(connection, observer, { onReady, scriptLogFolder });
  }

  /** It has no end to keep notes for, so `onNote` is told at once, and what was lost goes with each slice. */
  async recordAll(observer: AttachObserver, sliceMs: number, onNote: (text: string) => void): Promise<void> {
    const connection = this.#connect();
    connection.send(this.#request({ kind: 'all' }, observer, sliceMs));
    await record(connection, observer, { onNote });
  }

  #connect(): SamplerLink {
    return this.#way === 'ptrace' ? SamplerLink.toProcess() : SamplerLink.toThread();
  }

  #request(scope: Scope, { sampling, isLive }: AttachObserver, sliceMs?: number): Request {
    return {
      type: 'sample',
      scope,
      sampling,
      way: this.#way,
      sliceMs: flushIntervalMs() ?? sliceMs ?? SLICE_MS[isLive ? 'live' : 'unwatched'],
      commandPid: process.pid,
    };
  }
}

function scopeOf(pid: number, withDescendants: boolean): Scope {
  return { kind: withDescendants ? 'tree' : 'process', pid };
}
