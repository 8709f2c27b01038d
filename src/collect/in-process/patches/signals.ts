// V8's sampler works by sending SIGPROF to a handler of its own. These patches keep the program from replacing that
// handler, and pause profiling wherever the process is about to lose it or to end without its `exit` listeners.
import { syncBuiltinESMExports } from 'node:module';
import { constants } from 'node:os';
import { isMainThread } from 'node:worker_threads';
import { asProgramFunction } from '../../core/cross-realm.js';
import { type Callable, intercept, patch } from './patch.js';

/** Stops what must not be running at such a moment. The process may live on, and then the result is called. */
export type Pause = (moment: Moment) => () => void;

export interface Moment {
  readonly mayEnd: boolean;
  /** The sampler's signal is about to go to the program, or to get its default action, which is to kill. */
  readonly losesHandler: boolean;
}

type SignalHook = (event: unknown) => void;

const { signals } = constants;
const HARMLESS_SIGNALS = [
  signals.SIGCHLD,
  signals.SIGCONT,
  signals.SIGPIPE,
  signals.SIGURG,
  signals.SIGUSR1,
  signals.SIGWINCH,
];
const { listenerCount, prependListener, rawListeners, removeListener } = process as NodeJS.EventEmitter;

const pauses = new Set<Pause>();
/** Node's own listeners for the coming and going of listeners, which install and remove its signal handlers. */
const nodeHooks = new Map<'newListener' | 'removeListener', SignalHook>();
let samplers = 0;
let isPatched = false;

/** Calls `pause` before the process signals itself or replaces its image, until the returned function is called. */
export function beforeSuddenEnd(pause: Pause): () => void {
  patchOnce();
  pauses.add(pause);
  return () => pauses.delete(pause);
}

/**
 * Keeps SIGPROF for V8's sampler, until the returned function is called once that has stopped. Meanwhile the program's
 * listeners for it come and go without changing the handler.
 */
export function reserveSamplerSignal(): () => void {
  patchOnce();
  samplers++;
  return () => {
    if (--samplers === 0) giveSignalBack();
  };
}

function giveSignalBack(): void {
  nodeHooks.get(hasListener('SIGPROF') ? 'newListener' : 'removeListener')?.('SIGPROF');
}

function patchOnce(): void {
  if (isPatched || !isMainThread) return;
  isPatched = true;
  skipSamplerSignal('newListener', 'startListeningIfSignal');
  skipSamplerSignal('removeListener', 'stopListeningIfSignal');
  intercept(process, 'execve', () => pauseAll({ mayEnd: true, losesHandler: true }));
  syncBuiltinESMExports();
  patch(process, '_kill', { apply: killWithPause });
}

function killWithPause(kill: Callable, self: unknown, args: unknown[]): unknown {
  const pid = Number(args[0]);
  const signal = args[1] as number;
  const isToSelf = signal > 0 && (Math.abs(pid) === process.pid || pid === 0 || pid === -1);
  const isHandled =
    isToSelf && Object.entries(signals).some(([name, number]) => number === signal && hasListener(name));
  const isSamplerSignal = isToSelf && signal === signals.SIGPROF && samplers > 0;
  if (!isToSelf || (isHandled && !isSamplerSignal)) return Reflect.apply(kill, self, args);

  // Before any signal that has no listener, Node does its work for an exit, and would wait aloud for a connected
  // session.
  const resume = pauseAll({
    mayEnd: !isHandled && !HARMLESS_SIGNALS.includes(signal),
    losesHandler: isSamplerSignal,
  });
  if (isSamplerSignal) giveSignalBack();
  try {
    return Reflect.apply(kill, self, args);
  } finally {
    resume();
  }
}

function skipSamplerSignal(event: 'newListener' | 'removeListener', name: string): void {
  const hook = (rawListeners.call(process, event) as SignalHook[]).find((listener) => listener.name === name);
  if (!hook) return;
  const skipping: SignalHook = asProgramFunction((signal) => {
    if (signal !== 'SIGPROF' || samplers === 0) hook(signal);
  });
  nodeHooks.set(event, hook);
  // It keeps the name, by which another copy of calltime finds it.
  prependListener.call(process, event, Object.defineProperty(skipping, 'name', { value: name }));
  removeListener.call(process, event, hook);
}

function hasListener(signal: string): boolean {
  return listenerCount.call(process, signal) > 0;
}

function pauseAll(moment: Moment): () => void {
  const resumes = [...pauses].map((pause) => pause(moment));
  return () => {
    for (const resume of resumes) resume();
  };
}
