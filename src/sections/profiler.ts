/// <reference lib="esnext.disposable" preserve="true" />
import type { Snapshot } from './snapshot.js';

/** Times the steps that you mark. `SimpleProfiler` does the work, and `NullProfiler` switches it off. */
export interface Profiler {
  /** Throws if the name is empty, or if `startSection` has already opened it. */
  startSection(name: string): void;
  /** Ends a section that `startSection` opened: with no name, the innermost. Throws if it is not open. */
  endSection(name?: string): void;
  /** Times `fn` until its promise settles. Runs of one name may overlap. */
  measure<Result>(name: string, fn: () => PromiseLike<Result>): Promise<Result>;
  /** Times `fn` until it returns or throws. */
  measure<Result>(name: string, fn: () => Result): Result;
  /** `using _ = profiler.scope(name)` times the rest of the block. */
  scope(name: string): SectionScope;
  /** The cheapest way to time a step: get the handle once, outside the loop. */
  section(name: string): SectionHandle;
  /** Prints the report if this long has passed since the last one (0 forces it), and says whether it did. */
  report(periodSeconds?: number): boolean;
  /** The figures so far, as data that survives JSON and `postMessage`. */
  snapshot(): Snapshot;
  /** Adds another profiler's figures to this one's. */
  merge(snapshot: Snapshot): void;
  /** Forgets all figures. Handles and open sections stay valid. */
  reset(): void;
}

export interface SectionHandle {
  /** Starts a run, and gives the token that ends it. */
  start(): number;
  end(token: number): void;
}

export interface SectionScope extends Disposable {
  /** For runtimes without `using`. A second call does nothing. */
  end(): void;
}

/** Where the runtime has no `Symbol.dispose`, compilers of `using` look for this one. */
export const DISPOSE: typeof Symbol.dispose = (Symbol.dispose ?? Symbol.for('Symbol.dispose')) as never;
