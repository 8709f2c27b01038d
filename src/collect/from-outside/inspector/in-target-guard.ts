// Like those of in-target.ts, these functions run inside the target and must stand alone.
import type { Load } from './in-target.js';

/** Kept on `process` for as long as some calltime needs the inspector that one of them opened. */
interface Lease {
  holders: number;
  release(): void;
}

type Leases = Record<symbol, Lease | undefined>;

export interface GuardOptions {
  /** Of the symbol under which the lease is kept. */
  readonly key: string;
  readonly threadName: string;
  /** Where this calltime listens. */
  readonly lifelinePort: number;
  /** This calltime sent the signal that opened the inspector. */
  readonly isOpener: boolean;
}

/** Returns false, having done nothing, if the inspector is one that calltime did not open. */
export function startGuard(load: Load, guard: typeof guardThread, options: GuardOptions): boolean {
  const leases = process as unknown as Leases;
  const key = Symbol.for(options.key);
  if (!options.isOpener && !leases[key]) return false;

  // With streams of its own, the thread leaves the program's stdout and stderr untouched.
  const quiet = { eval: true, env: {}, execArgv: [], stdout: true, stderr: true };
  const { Worker } = load('node:worker_threads');
  // The constructor's one tick would tell the program, through the process's `worker` event.
  const { nextTick } = process;
  process.nextTick = () => {};
  try {
    new Worker(`(${guard})(require, ${JSON.stringify(options)})`, { ...quiet, name: options.threadName })
      .on('error', () => {})
      .unref();
  } finally {
    process.nextTick = nextTick;
  }

  const { debugPort } = process;
  const lease = leases[key] ?? {
    holders: 0,
    release(): void {
      if (--this.holders > 0) return;
      delete leases[key];
      load('node:inspector').close();
      process.debugPort = debugPort;
    },
  };
  lease.holders++;
  Object.defineProperty(process, key, { value: lease, configurable: true });
  return true;
}

/**
 * Holds a connection to calltime, which the system ends however calltime does, and then gives up the lease. It is
 * a thread because a timer would never fire in a process that is stuck in a loop.
 */
export function guardThread(load: Load, { key, lifelinePort }: GuardOptions): void {
  const lifeline = load('node:net').connect({ host: '127.0.0.1', port: lifelinePort, allowHalfOpen: true });
  let isReleased = false;
  function release(): void {
    if (isReleased) return;
    isReleased = true;
    const session = new (load('node:inspector').Session)();
    const keepAlive = setInterval(() => {}, 60_000);
    session.connectToMainThread();
    session.post('Runtime.evaluate', { expression: `process[Symbol.for(${JSON.stringify(key)})].release()` }, () => {
      setImmediate(() => {
        session.disconnect();
        lifeline.destroy();
        // The main thread answers the disconnection, and Node crashes if that finds this thread in the middle of ending.
        setTimeout(clearInterval, 2000, keepAlive);
      });
    });
  }
  lifeline.on('end', release).on('error', release).resume();
}

export function closeUnlessLeased(load: Load, key: string): void {
  if (!(process as unknown as Leases)[Symbol.for(key)]) load('node:inspector').close();
}

/** Frees the port for another process. Every session ends. */
export function moveInspector(load: Load): void {
  const inspector = load('node:inspector');
  const { hostname } = new URL(inspector.url() as string);
  inspector.close();
  // Through one of these listeners a cluster's primary would signal its workers, and one would take the port.
  const events: NodeJS.EventEmitter = process;
  const listeners = events.rawListeners('internalMessage') as (() => void)[];
  events.removeAllListeners('internalMessage');
  try {
    inspector.open(0, hostname.replace(/^\[|\]$/g, ''));
  } finally {
    for (const listener of listeners) events.on('internalMessage', listener);
  }
}
