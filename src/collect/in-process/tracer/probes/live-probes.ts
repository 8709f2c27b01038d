import { OWN_WORK } from '../../../protocol/trace/stack-layout.js';
import { countersOf, firstIdOf } from '../function-table.js';
import * as activations from './activations.js';
import { count, counting, type ShadowStack } from './call-stack.js';
import { iterate } from './forwarding.js';
import type { Probes } from './probes.js';

const { begin, beginModule, end, pause, start, unwind, wait, wake } = activations;
const dispose: typeof Symbol.dispose = Symbol.dispose;

let shadowStack: ShadowStack = counting;

/** This thread's probes. They count from the start, tracer or not: to ask would cost as much. */
export const probes: Probes = {
  module: (key) => untraced(() => firstIdOf(key)),
  counters: countersOf,
  scripts: Object.create(null),
  enter: counting.enter,
  leave: counting.leave,
  unwind,
  begin,
  beginModule,
  called(id) {
    count(id);
    return 'length';
  },
  start,
  end,
  wait,
  pause,
  wake,
  iterate,
  delegate: (activation, iterable) => iterate(activation, 0, iterable),
  wakeOnExit: (activation) => ({ [dispose]: () => wake(activation) }),
  waitOnExit: (activation, at) => ({ [dispose]: () => wait(activation, at) }),
};

/** A change makes V8 throw away the code that it has optimised, so the default clock never makes one. */
export function useShadowStack(next: ShadowStack): void {
  if (next === shadowStack) return;
  shadowStack = next;
  probes.enter = next.enter;
  probes.leave = next.leave;
  activations.setShadowStack(next);
}

export function untraced<Result>(work: () => Result): Result {
  const depth = shadowStack.resume(OWN_WORK);
  try {
    return work();
  } finally {
    shadowStack.leave(depth);
  }
}
