import { DISPOSE, type Profiler, type SectionHandle, type SectionScope } from './profiler.js';
import { SNAPSHOT_VERSION, type Snapshot } from './snapshot.js';

const HANDLE: SectionHandle = { start: () => 0, end() {} };
const SCOPE: SectionScope = { end() {}, [DISPOSE]() {} };

/** Measures and prints nothing, but still runs the functions that it is given. */
export class NullProfiler implements Profiler {
  startSection(_name: string): void {}

  endSection(_name?: string): void {}

  measure<Result>(name: string, fn: () => PromiseLike<Result>): Promise<Result>;
  measure<Result>(name: string, fn: () => Result): Result;
  measure(_name: string, fn: () => unknown): unknown {
    return fn();
  }

  scope(_name: string): SectionScope {
    return SCOPE;
  }

  section(_name: string): SectionHandle {
    return HANDLE;
  }

  report(_periodSeconds?: number): boolean {
    return false;
  }

  snapshot(): Snapshot {
    return { calltimeSections: SNAPSHOT_VERSION, sections: [] };
  }

  merge(_snapshot: Snapshot): void {}

  reset(): void {}
}
