// Functions that an expression only creates. The target calls them later as ordinary code, from its microtask queue or
// as listeners, so they may call anything. Their free variables are those of the expression that holds them.
import { ownFunction } from './own-function.js';

/** Sleeps in steps of 2 ms. The inspector's requests are served meanwhile. */
const sleepWhile = (condition: string): string => `
  const cell = new Int32Array(new SharedArrayBuffer(4));
  for (let ms = 0; ms < limitMs && ${condition}; ms += 2) Atomics.wait(cell, 0, 0, 2);`;

/** Tells calltime that the worker is ending, and gives it time to take the last samples. */
export const WAIT_AT_EXIT: string = ownFunction('', `hold.announce(''); ${sleepWhile('!hold.isReleased')}`);
export const ADD_EXIT_LISTENER: string = ownFunction('', `process.once('exit', hold.listener);`);
export const REMOVE_EXIT_LISTENER: string = ownFunction('', `process.off('exit', hold.listener);`);

/**
 * Serves the channel's own subscribers. Then it tells each calltime that `process.execve` is next, and waits until all
 * have stopped their samplers. A closed inspector means that they were killed, and that no sampler is left.
 */
export const WAIT_BEFORE_EXECVE: string = ownFunction(
  'message',
  `Object.getPrototypeOf(channel).publish.call(channel, message);
  for (const announce of Object.values(holds)) announce('');
  const inspector = process.getBuiltinModule('node:inspector');
  ${sleepWhile('Object.keys(holds).length > 0 && inspector.url()')}`,
);

/** Starts a profile that ends by itself, since the program's own sessions record it too and outlive calltime's. */
export const START_TIMED_PROFILE: string = ownFunction(
  '',
  `const { profile, profileEnd } = process.getBuiltinModule('node:inspector').console;
  process.getBuiltinModule('node:timers').setTimeout(profileEnd, lengthMs, title).unref();
  profile(title);
  profileEnd(earlierTitle);`,
);
