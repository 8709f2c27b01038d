import type { Probes } from '../../../instrument/probes.js';
import { OWN_WORK } from '../../../protocol/trace/stack-layout.js';
import { firstIdOf } from '../function-table.js';
import * as activations from './activations.js';
import { count, counting, type StackKeeper } from './call-stack.js';
import { iterate } from './forwarding.js';

const { begin, beginModule, end, pause, start, unwind, wait, wake } = activations;
const dispose: typeof Symbol.dispose = Symbol.dispose;

let keeper: StackKeeper = counting;

/** This thread's probes. They count from the start, tracer or not: to ask would cost as much. */
export const probes: Probes = {
  module: (key) => untraced(() => firstIdOf(key)),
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
export function useKeeper(next: StackKeeper): void {
  if (next === keeper) return;
  keeper = next;
  probes.enter = next.enter;
  probes.leave = next.leave;
  activations.setKeeper(next);
}

export function untraced<Result>(work: () => Result): Result {
  const depth = keeper.resume(OWN_WORK);
  try {
    return work();
  } finally {
    keeper.leave(depth);
  }
}
