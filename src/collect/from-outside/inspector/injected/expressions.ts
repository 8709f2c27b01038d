// All the JavaScript that calltime evaluates in another process.
//
// A busy thread serves the inspector in a V8 interrupt, which can fall inside the program's running regular expression.
// A second match there corrupts the first, and any function written in JavaScript might run one. So an expression only
// reads or writes plain data, and calls at most one function: `this`, which calltime has checked to be native.
// Values reach it as arguments, never as text.
import { OWN_FUNCTION_NAME, ownFunction } from './own-function.js';
import {
  ADD_EXIT_LISTENER,
  REMOVE_EXIT_LISTENER,
  START_TIMED_PROFILE,
  WAIT_AT_EXIT,
  WAIT_BEFORE_EXECVE,
} from './queued.js';

/** Whether Node has loaded one of these modules of its own. */
const hasLoaded = (...names: string[]): string => {
  const isOne = names.map((name) => `loaded[i] === '${name}'`).join(' || ');
  const body = `const loaded = process.moduleLoadList; for (let i = 0; i < loaded.length; i++) if (${isOne}) return true;`;
  return `${ownFunction('', body)}()`;
};

/** For `Runtime.evaluate`. */
export const SCRIPTS = {
  /** Node sets `execArgv` when its own start-up is over. */
  process: `typeof process === 'object' && process.execArgv ? process : undefined`,
  console: `typeof console === 'object' ? console : undefined`,
  /** Shows whether the thread runs code at all. */
  nothing: '0',
  breakHere: `debugger //# sourceURL=${OWN_FUNCTION_NAME}`,
  /** Coverage is started through one of these two. */
  mayTakeCoverage: hasLoaded('NativeModule inspector', 'Internal Binding profiler'),
  hasLoadedVm: hasLoaded('NativeModule vm'),
  /** Only precise coverage remembers the call of a function that threw and was collected. */
  coverageProbe: 'try { (function calltimeCoverageProbe() { throw 0; })(); } catch {} ({})',
} as const;

/** For `Runtime.callFunctionOn`. Each comment begins with what `this` is. */
export const FUNCTIONS = {
  /** `process`, where this property is a native accessor. */
  parentPid: ownFunction('', 'return this.ppid;'),

  /** Node's native `cwd` or `readlink`, or V8's `console.profile` or `console.profileEnd`. */
  callNative: ownFunction('first, second', 'return this(first, second);'),

  /** Node's native `threadCpuUsage`, which writes into `cells`. */
  threadCpuUs: ownFunction('cells', 'this(cells); return cells[0] + cells[1];'),

  /** `process._debugEnd`. The lease is kept on it, where the program does not look. */
  joinLease: ownFunction(
    'inspectorId, holder, isOpener, port',
    `if (this.lease?.inspectorId !== inspectorId) {
      if (!isOpener) return false;
      this.lease = { inspectorId, port, holders: { __proto__: null } };
    }
    this.lease.holders[holder] = true;
    return true;`,
  ),

  /** `process._debugEnd`, which closes the inspector. It is called unless the lease has another holder. */
  leaveLease: ownFunction(
    'inspectorId, holder, isOpener, nextPort',
    `const { lease } = this;
    if (lease?.inspectorId === inspectorId) {
      delete lease.holders[holder];
      for (const other in lease.holders) return false;
      process.debugPort = nextPort ?? lease.port;
    } else if (!isOpener) return false;
    delete this.lease;
    this();
    return true;`,
  ),

  /** Node's native `enqueueMicrotask`. `name` is that of a binding, which is taken out of the program's sight. */
  holdAtExit: ownFunction(
    'name, limitMs',
    `const hold = { announce: globalThis[name], isReleased: false, listener: ${WAIT_AT_EXIT} };
    delete globalThis[name];
    this(${ADD_EXIT_LISTENER});
    return hold;`,
  ),

  /** Node's native `enqueueMicrotask`. */
  releaseExit: ownFunction('hold', `hold.isReleased = true; this(${REMOVE_EXIT_LISTENER});`),

  /**
   * The original `Object.defineProperties`. `channel` is the one on which Node announces `process.execve`. Subscribing
   * would take a turn of the event loop, which a busy program may never reach.
   */
  holdAtExecve: ownFunction(
    'name, limitMs, channel',
    `const holds = channel.publish.holds ?? { __proto__: null };
    holds[name] = globalThis[name];
    delete globalThis[name];
    const publish = ${WAIT_BEFORE_EXECVE};
    publish.holds = holds;
    this(channel, {
      hasSubscribers: { __proto__: null, value: true, configurable: true },
      publish: { __proto__: null, value: publish, configurable: true },
    });
    return true;`,
  ),

  /** That channel. */
  releaseExecve: ownFunction(
    'name',
    `const { holds } = this.publish;
    delete holds[name];
    for (const other in holds) return;
    delete this.publish;
    delete this.hasSubscribers;`,
  ),

  /** Node's native `enqueueMicrotask`. */
  queueTimedProfile: ownFunction('title, earlierTitle, lengthMs', `this(${START_TIMED_PROFILE});`),
} as const;

/** Every `expression` and `functionDeclaration` that `attach` and `dump` can send. */
export const FIXED_EXPRESSIONS: readonly string[] = [...Object.values(SCRIPTS), ...Object.values(FUNCTIONS)];
