import { createHook } from 'node:async_hooks';

interface Watch {
  readonly asyncId: number;
  isResolved: boolean;
  readonly listeners: (() => void)[];
}

/** Past this many, the oldest is forgotten: a promise may never settle. */
const MAX_WATCHES = 100_000;

/**
 * Tells when a function's promise settles, without `then`, which would keep a rejection from being reported as
 * unhandled. It avoids `v8.promiseHooks`, in which a stack overflow is fatal on more versions of Node.
 */
export class Settling {
  readonly #watches = new Map<number, Watch>();
  /** The promises of the calls that are running, any of which they may return. */
  readonly #made = new Map<unknown, Watch>();
  /** Resolved, but perhaps only with another promise. */
  readonly #resolved = new Set<Watch>();
  #depth = 0;

  readonly #hook = createHook({
    init: (asyncId, type, _triggerId, promise) => {
      if (this.#depth === 0 || type !== 'PROMISE' || this.#made.size === MAX_WATCHES) return;
      if (this.#watches.size === MAX_WATCHES) this.#watches.delete(this.#watches.keys().next().value as number);
      const watch = { asyncId, isResolved: false, listeners: [] };
      this.#made.set(promise, watch);
      this.#watches.set(asyncId, watch);
    },
    promiseResolve: (asyncId) => {
      const watch = this.#watches.get(asyncId);
      if (!watch) return;
      watch.isResolved = true;
      if (watch.listeners.length > 0) this.#confirmSoon(watch);
    },
    // A promise that was resolved with another gets a microtask of its own, to follow that one.
    before: (asyncId) => {
      const watch = this.#watches.get(asyncId);
      if (watch) watch.isResolved = false;
    },
  }).enable();

  /** Calls `onEnd` when `work` returns or throws or, if it returns a promise that it made, when that settles. */
  run<Result>(work: () => Result, onEnd: () => void): Result {
    let result: Result | undefined;
    this.#depth++;
    try {
      result = work();
      return result;
    } finally {
      this.#depth--;
      const watch = this.#made.get(result);
      watch?.listeners.push(onEnd);
      if (this.#depth === 0 && this.#made.size > 0) this.#forgetUnreturned();
      if (!watch) onEnd();
      else if (watch.isResolved) this.#confirmSoon(watch);
    }
  }

  /** For a thread that ends before its next microtasks. */
  confirmAll(): void {
    for (const watch of this.#resolved) this.#confirm(watch);
  }

  stop(): void {
    this.#hook.disable();
  }

  #forgetUnreturned(): void {
    for (const { asyncId, listeners } of this.#made.values()) if (listeners.length === 0) this.#watches.delete(asyncId);
    this.#made.clear();
  }

  /** V8 queues a following microtask just after the hook, so the second one from here comes after it. */
  #confirmSoon(watch: Watch): void {
    this.#resolved.add(watch);
    void Promise.resolve()
      .then()
      .then(() => this.#confirm(watch));
  }

  #confirm(watch: Watch): void {
    this.#resolved.delete(watch);
    if (!watch.isResolved) return;
    this.#watches.delete(watch.asyncId);
    for (const listener of watch.listeners.splice(0)) listener();
  }
}
