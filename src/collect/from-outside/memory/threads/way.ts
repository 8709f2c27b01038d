import { allowsPerfEvents } from './perf-ring.js';
import { allowsPtrace } from './ptrace.js';

/** How a running thread's stack is copied. With `user-perf`, the kernel gives no sample of its own time. */
export type Way = 'perf' | 'user-perf' | 'ptrace';

/** The best that this process may use. */
export function chooseWay(): Way | undefined {
  if (allowsPerfEvents(true)) return 'perf';
  if (allowsPerfEvents(false)) return 'user-perf';
  return allowsPtrace() ? 'ptrace' : undefined;
}
