import { attempt } from '../../../../model/errors.js';
import { Snapshot } from '../stack/snapshot.js';
import { type ByteSource, OpenFile, readUpTo } from '../target-memory.js';
import { systemCallName } from './system-call-names.js';

/** Where a thread sleeps. */
export interface Block {
  /** The number of its system call, or -1 if it is in none, as when it waits for a page or has been stopped. */
  readonly systemCall: number;
  readonly sp: number;
  readonly pc: number;
}

/** How much a thread has run. `runs` is 0 on a kernel that does not count. */
export interface Usage {
  readonly cpuMs: number;
  readonly runs: number;
}

const scratch = Buffer.alloc(256);

/** What /proc tells of a thread, with no stop. Its files stay open, so they never come to stand for another. */
export class Task {
  readonly tid: number;
  readonly #folder: string;
  #systemCall: OpenFile | undefined;
  #usage: OpenFile | undefined;

  constructor(pid: number, tid: number) {
    this.tid = tid;
    this.#folder = `/proc/${pid}/task/${tid}`;
  }

  state(): Block | 'running' | 'gone' {
    this.#systemCall ??= attempt(() => new OpenFile(`${this.#folder}/syscall`));
    const words = wordsOf(this.#systemCall);
    if (words[0] === 'running') return 'running';
    const [sp, pc] = words.slice(-2).map(Number);
    return pc > 0 ? { systemCall: Number(words[0]), sp, pc } : 'gone';
  }

  usage(): Usage {
    this.#usage ??= attempt(() => new OpenFile(`${this.#folder}/schedstat`));
    const [cpuNs, , runs = 0] = wordsOf(this.#usage).map(Number);
    return { cpuMs: cpuNs / 1e6, runs };
  }

  close(): void {
    this.#systemCall?.close();
    this.#usage?.close();
  }
}

/** The caller must check that the thread has not run between the reading of `block` and the end of this. */
export function snapshotOfBlock({ sp, pc }: Block, memory: ByteSource, stackBytes: number): Snapshot {
  return new Snapshot(memory, pc, sp, readUpTo(memory, sp, stackBytes));
}

export function isSameBlock(a: Block, b: Block | string | undefined): boolean {
  return typeof b === 'object' && a.sp === b.sp && a.pc === b.pc && a.systemCall === b.systemCall;
}

function wordsOf(file: OpenFile | undefined): string[] {
  return scratch
    .toString('latin1', 0, file?.readInto(scratch, 0) ?? 0)
    .trim()
    .split(' ');
}

export function isPolling({ systemCall }: Block): boolean {
  return systemCallName(systemCall).startsWith('epoll_');
}
