import type { Session } from '../../v8/session.js';
import { TERMINATED } from '../../v8/threads.js';
import { SCRIPTS } from './injected/expressions.js';

/**
 * A `vm` timeout that falls due as one of our expressions starts ends only the expression, and the script that it was
 * meant for would run on for ever. This sees that in an answer, and asks for the termination again.
 */
export function passOnTermination(session: Session, answer: string): void {
  if (!TERMINATED.test(answer)) return;
  session.send('Runtime.terminateExecution').catch(() => {
    // V8 refuses a second request until the program returns to its event loop, or until it has terminated a script of
    // the inspector's. The answer to this one comes here again.
    session.send('Runtime.evaluate', { expression: SCRIPTS.spin, timeout: 1, silent: true }).catch(() => {});
  });
}
