// The sampler for ptrace. It is a process in a session of its own, so that suspending calltime cannot catch it while it
// holds a thread. The program's parent could not trace it either: libuv would take a stop for its exit.
import '../../../core/find-packages.js';
import { serve } from './serve.js';

process.on('disconnect', () => process.exit());
process.on(
  'message',
  serve((report) => process.send?.(report, undefined, {}, () => {})),
);
