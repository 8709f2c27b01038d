import { statSync } from 'node:fs';
import { attempt } from '../../../../model/errors.js';
import { statFields } from '../../../os/cpu-log.js';
import { runsNode } from '../../../os/linux.js';
import { listProc, readProc } from '../../../os/proc.js';
import type { Scope } from './messages.js';

interface Member {
  readonly parentPid: number;
  readonly foundMs: number;
  nextCheckMs: number;
  /** The executable that it was last found not to be worth sampling with. */
  passedOver?: string;
}

/** Any process may yet `exec` Node, but a young one is much the likeliest to. It is checked at this share of its age. */
const CHECK = { shareOfAge: 1 / 4, maxMs: 1000 } as const;
/** In a process's flags: it has forked and not yet called `exec`, so it is only a copy of its parent. */
const FORKED_ONLY = 0x40;

/** Keeps track of the processes in a scope, and tells which of them run Node. */
export class ProcessFinder {
  readonly #scope: Scope;
  readonly #ownPids: readonly number[];
  readonly #members = new Map<number, Member>();
  #listed = new Set<number>();

  constructor(scope: Scope, ownPids: readonly number[], nowMs: number) {
    this.#scope = scope;
    this.#ownPids = ownPids;
    if (scope.kind !== 'all') this.#members.set(scope.pid, { parentPid: 0, foundMs: nowMs, nextCheckMs: 0 });
  }

  get isOver(): boolean {
    return this.#scope.kind !== 'all' && this.#members.size === 0;
  }

  /** One whose parent has ended stays in the tree. */
  list(nowMs: number): void {
    if (this.#scope.kind === 'process') return;
    const pids = new Set(listProc('').map(Number).filter(Number.isInteger));
    const fresh = new Map<number, number>();
    for (const pid of pids)
      if (!this.#listed.has(pid) && !this.#ownPids.includes(pid)) fresh.set(pid, Number(statOf(pid)?.[1]));
    this.#listed = pids;
    // Pids wrap around, so a child may be listed before its parent.
    for (let count = -1; count !== this.#members.size; ) {
      count = this.#members.size;
      for (const [pid, parentPid] of fresh) {
        const isInScope =
          this.#scope.kind === 'all' ? !this.#ownPids.includes(parentPid) : this.#members.has(parentPid);
        if (!isInScope || this.#members.has(pid)) continue;
        this.#members.set(pid, { parentPid, foundMs: nowMs, nextCheckMs: 0 });
      }
    }
    for (const pid of this.#members.keys()) if (!pids.has(pid)) this.#members.delete(pid);
  }

  /** The members that run Node, and are neither being sampled nor passed over. */
  newNodes(nowMs: number, sampled: ReadonlyMap<number, unknown>): number[] {
    const found: number[] = [];
    for (const [pid, member] of this.#members) {
      if (nowMs < member.nextCheckMs || sampled.has(pid)) continue;
      member.nextCheckMs = nowMs + Math.min((nowMs - member.foundMs) * CHECK.shareOfAge, CHECK.maxMs);
      const executable = executableOf(pid);
      if (executable && executable === member.passedOver) continue;
      const stat = statOf(pid);
      if (!stat || stat[0] === 'Z') this.#members.delete(pid);
      else if (!executable || Number(stat[6]) & FORKED_ONLY) continue;
      else if (attempt(() => runsNode(pid))) found.push(pid);
      else member.passedOver = executable;
    }
    return found;
  }

  /** Until it runs another executable. */
  passOver(pid: number): void {
    const member = this.#members.get(pid);
    if (member) member.passedOver = executableOf(pid);
  }

  /** The nearest ancestor that is sampled, if a shell stands between them. */
  sampledAncestorOf(pid: number, sampled: ReadonlyMap<number, unknown>): number | undefined {
    let ancestor = this.#members.get(pid)?.parentPid;
    for (let steps = 0; ancestor && !sampled.has(ancestor) && steps < this.#members.size; steps++) {
      ancestor = this.#members.get(ancestor)?.parentPid;
    }
    return ancestor && sampled.has(ancestor) ? ancestor : undefined;
  }
}

function statOf(pid: number): string[] | undefined {
  const text = attempt(() => readProc(`${pid}/stat`));
  return text ? statFields(text) : undefined;
}

/** `undefined` for the kernel's threads, and for another user's process. */
function executableOf(pid: number): string | undefined {
  const stats = attempt(() => statSync(`/proc/${pid}/exe`, { throwIfNoEntry: false }));
  return stats && `${stats.dev}:${stats.ino}`;
}
