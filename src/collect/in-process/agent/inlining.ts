import { isMainThread } from 'node:worker_threads';

/**
 * V8 books what an inlined function allocates to its caller, so a small function that leaks would lose its row as soon
 * as it got hot. The flags belong to the whole process, which leaves this to the main thread.
 */
export function turnInliningOff(): void {
  if (!isMainThread) return;
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  for (const compiler of ['turbo', 'maglev']) setFlagsFromString(`--no-${compiler}-inlining`);
}
