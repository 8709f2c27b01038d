import { Stamp } from './stamp.js';

interface Watch {
  isResolved: boolean;
  readonly listeners: (() => void)[];
}

class Watched extends Stamp {
  readonly #watch: Watch = { isResolved: false, listeners: [] };

  static get(promise: object): Watch | undefined {
    return #watch in promise ? promise.#watch : undefined;
  }
}

/**
 * Tells when a function's promise settles, without `then`, which would keep a rejection from being reported as
 * unhandled.
 */
export class Settling {
  readonly stop: () => void;
  /** Resolved, but perhaps only with another promise. */
  readonly #resolved = new Set<Watch>();
  #depth = 0;

  constructor() {
    this.stop = process.getBuiltinModule('node:v8').promiseHooks.createHook({
      init: (promise) => {
        if (this.#depth > 0 && !Watched.get(promise)) new Watched(promise);
      },
      settled: (promise) => {
        const watch = Watched.get(promise);
        if (!watch) return;
        watch.isResolved = true;
        if (watch.listeners.length > 0) this.#confirmSoon(watch);
      },
      // A promise that was resolved with another gets a microtask of its own, to follow that one.
      before: (promise) => {
        const watch = Watched.get(promise);
        if (watch) watch.isResolved = false;
      },
    }) as () => void;
  }

  /** Calls `onEnd` when `work` returns or throws or, if it returns a promise that it made, when that settles. */
  run<Result>(work: () => Result, onEnd: () => void): Result {
    let result: Result | undefined;
    this.#depth++;
    try {
      result = work();
      return result;
    } finally {
      this.#depth--;
      const watch = typeof result === 'object' && result !== null ? Watched.get(result) : undefined;
      if (!watch) onEnd();
      else if (watch.listeners.push(onEnd) && watch.isResolved) this.#confirmSoon(watch);
    }
  }

  /** For a thread that ends before its next microtasks. */
  confirmAll(): void {
    for (const watch of this.#resolved) this.#confirm(watch);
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
    if (watch.isResolved) for (const listener of watch.listeners.splice(0)) listener();
  }
}
