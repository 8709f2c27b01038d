// These functions are sent as text and run inside the target, often between two statements of its own code.
// Each must stand alone: it can use only its arguments, and it imports only types.

/** Gives one of Node's modules. */
export type Load = typeof process.getBuiltinModule;

/** Positions count from 1. */
export interface CallSite {
  readonly name: string;
  readonly url: string;
  readonly line: number;
  readonly column: number;
  readonly functionLine: number;
  readonly functionColumn: number;
}

/** Innermost first. It works in a context of its own, so that the program's `Error` is neither used nor changed. */
export function captureStack(load: Load): CallSite[] {
  const ownError: ErrorConstructor = load('node:vm').runInNewContext('Error');
  ownError.stackTraceLimit = Number.POSITIVE_INFINITY;
  ownError.prepareStackTrace = (_error, sites) =>
    sites.map((site) => ({
      name: site.getFunctionName() ?? '',
      url: site.getFileName() ?? (site.isEval() ? '<eval>' : ''),
      line: site.getLineNumber() ?? 0,
      column: site.getColumnNumber() ?? 0,
      functionLine: site.getEnclosingLineNumber() ?? 0,
      functionColumn: site.getEnclosingColumnNumber() ?? 0,
    }));
  return new ownError().stack as unknown as CallSite[];
}

/** Loads what the other functions need, unless the thread was interrupted with one of Node's modules half loaded. */
export function loadModules(load: Load, capture: typeof captureStack): boolean {
  if (capture(load).some(({ url }) => url === 'node:internal/bootstrap/realm')) return false;
  for (const name of ['inspector', 'os', 'worker_threads']) load(name);
  if (process.sourceMapsEnabled) load('module');
  return true;
}

export interface ProcessFacts {
  readonly pid: number;
  readonly parentPid: number;
  readonly hostname: string;
  readonly words: readonly string[];
  readonly cwd?: string;
  readonly version: string;
}

export function describeProcess(load: Load): ProcessFacts {
  const { pid, ppid, argv, argv0, execArgv, versions } = process;
  const facts = {
    pid,
    parentPid: ppid,
    hostname: load('node:os').hostname(),
    words: [argv0, ...execArgv, ...argv.slice(1)],
    version: versions.node,
  };
  try {
    return { ...facts, cwd: process.cwd() };
  } catch {
    // The folder has been deleted.
    return facts;
  }
}

/** The kernel's number for this thread, as the target sees it. */
export function ownTaskId(load: Load): number {
  return Number(load('node:fs').readlinkSync('/proc/thread-self').split('/').pop());
}

export function threadCpuUs(): number | undefined {
  const usage = process.threadCpuUsage?.();
  return usage && usage.user + usage.system;
}

export function callConsole(load: Load, method: 'profile' | 'profileEnd', title: string): void {
  load('node:inspector').console[method](title);
}

/** The maps of scripts that a loader such as tsx compiled in memory, as JSON. */
export function findSourceMaps(load: Load, urls: readonly string[]): [url: string, map: string][] {
  if (!process.sourceMapsEnabled) return [];
  return urls.flatMap((url): [string, string][] => {
    try {
      const map = load('node:module').findSourceMap(url);
      return map ? [[url, JSON.stringify(map.payload)]] : [];
    } catch {
      // Node decodes the map here, and throws if it is broken.
      return [];
    }
  });
}

type Slots<Value> = Record<string | symbol, Value | undefined>;

/**
 * Makes a worker that ends by itself call the binding `name`, and wait a moment to be let go. Node's own way to hold
 * a thread at its end has no time limit, and deadlocks a process that exits while it has workers.
 */
export function holdAtExit(_load: Load, name: string, limitMs: number): void {
  const globals = globalThis as unknown as Slots<(text: string) => void>;
  const announce = globals[name];
  delete globals[name];
  const released = new Int32Array(new SharedArrayBuffer(4));
  const hold = (): void => {
    announce?.('');
    Atomics.wait(released, 0, 0, limitMs);
  };
  process.once('exit', hold);
  const release = (): void => {
    process.off('exit', hold);
    Atomics.store(released, 0, 1);
    Atomics.notify(released, 0);
  };
  Object.defineProperty(process, Symbol.for(name), { value: release, configurable: true });
}

export function letGo(_load: Load, name: string): void {
  const slots = process as unknown as Slots<() => void>;
  slots[Symbol.for(name)]?.();
  delete slots[Symbol.for(name)];
}
