/** The parts of `process` that its documented methods end in. Wrapping these adds no frame to the program's stacks. */
interface ProcessInternals {
  _exiting: boolean;
  reallyExit(code?: number): void;
  _kill(pid: number, signal: number): number;
}

const internals = process as unknown as ProcessInternals;
const endings = new Set<() => void>();
const saves = new Set<() => void>();
let isListening = false;

/** Calls `end` as the last thing that this thread does, after the program's own `exit` listeners. */
export function atThreadEnd(end: () => void): () => void {
  listenOnce();
  endings.add(end);
  return () => endings.delete(end);
}

function listenOnce(): void {
  if (isListening) return;
  isListening = true;
  const listenLast = (): void => void process.off('exit', runEndings).on('exit', runEndings);
  process.on('beforeExit', listenLast);
  // After an `exit` listener has thrown, no other is called.
  process.on('uncaughtExceptionMonitor', () => (internals._exiting ? runEndings() : listenLast()));
  const { reallyExit, _kill } = internals;
  internals.reallyExit = (code) => {
    runEndings();
    reallyExit.call(process, code);
  };
  internals._kill = (pid, signal) => {
    if (Number(pid) === process.pid && mayEndProcess(signal)) for (const save of saves) save();
    return _kill.call(process, pid, signal);
  };
}

function runEndings(): void {
  for (const end of endings) {
    endings.delete(end);
    end();
  }
}

const HARMLESS_SIGNALS = ['SIGCHLD', 'SIGCONT', 'SIGPIPE', 'SIGURG', 'SIGUSR1', 'SIGWINCH'];

/** A program that handles Ctrl-C often ends by sending the signal to itself again. This calls `save` before that. */
export function beforeOwnSignal(save: () => void): () => void {
  listenOnce();
  saves.add(save);
  return () => saves.delete(save);
}

function mayEndProcess(signal: number): boolean {
  const { signals } = (require('node:os') as typeof import('node:os')).constants;
  const [name] = Object.entries(signals).find(([, number]) => number === signal) ?? [];
  return name !== undefined && !HARMLESS_SIGNALS.includes(name) && process.listenerCount(name) === 0;
}
