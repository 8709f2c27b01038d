import { CalltimeError } from '../../../model/errors.js';
import { type ProcessInfo, system } from '../../os/system.js';
import { inspectIfAllowed } from './refusals.js';

/** A process and its descendants. One whose parent ends stays in the tree. */
export class ProcessTree {
  readonly #living: Set<number>;
  readonly #seen = new Set<number>();
  readonly #tooYoung = new Set<number>();
  readonly #rootPid: number;
  readonly #minAgeMs: number;

  /** A descendant is held back until it is this old, or has ended. */
  constructor(rootPid: number, minAgeMs = 0) {
    this.#rootPid = rootPid;
    this.#minAgeMs = minAgeMs;
    this.#living = new Set([rootPid]);
  }

  get isAlive(): boolean {
    return this.#living.size > 0;
  }

  /** The members that have become Node since the last call, parents first. */
  newNodes(): number[] {
    const parents = system.parents();
    const children = new Map<number, number[]>();
    for (const [pid, parent] of parents) children.set(parent, [...(children.get(parent) ?? []), pid]);
    const fresh: number[] = [];
    // The loop also visits what it adds.
    for (const pid of this.#living) {
      for (const child of children.get(pid) ?? []) if (child !== process.pid) this.#living.add(child);
      const info = tryInspect(pid);
      if (!info) for (const pids of [this.#living, this.#seen]) pids.delete(pid);
      if (!info && this.#tooYoung.delete(pid)) fresh.push(pid);
      if (!info?.isNode || this.#seen.has(pid)) continue;
      if (pid !== this.#rootPid && (info.ageMs ?? this.#minAgeMs) < this.#minAgeMs) {
        this.#tooYoung.add(pid);
        continue;
      }
      this.#tooYoung.delete(pid);
      this.#seen.add(pid);
      fresh.push(pid);
    }
    return fresh;
  }
}

/** The Node processes below this one, parents first. */
export function nodeDescendantsOf(pid: number): number[] {
  if (system.isChildless?.(pid)) return [];
  return new ProcessTree(pid).newNodes().filter((member) => member !== pid);
}

/** `undefined` if the process has gone. Another user's, such as one started through sudo, is taken not to be Node. */
export function tryInspect(pid: number): (ProcessInfo & { isNode: true }) | { isNode: false } | undefined {
  try {
    const info = inspectIfAllowed(pid);
    return info && (info.isNode ? { ...info, isNode: true } : { isNode: false });
  } catch (error) {
    if (error instanceof CalltimeError) return { isNode: false };
    throw error;
  }
}
