export function sharedCells(count: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT));
}

// The cells that each of the program's threads shares with the writers.

/** Goes up whenever a writer has something for the thread, which may be waiting for that. */
export const WAKE_UPS = 0;
/** Above zero while V8's precise coverage is on. Turning a session's profiler or debugger off would end it. */
export const COVERAGE_USERS = 1;
/** One of the two values below, or 0 while Node keeps no source maps. */
export const SOURCE_MAPS = 2;
export const THREAD_CELLS = 3;

export const MAPS_BY_FLAG = 1;
/** Code has turned them on, as a loader does that compiles in memory. */
export const MAPS_BY_CALL = 2;

export function wakeUp(cells: Int32Array): void {
  Atomics.add(cells, WAKE_UPS, 1);
  Atomics.notify(cells, WAKE_UPS);
}
