import { resolve } from 'node:path';
import workerThreads, { type Worker, type WorkerOptions } from 'node:worker_threads';
import {
  DEFAULT_SETTINGS,
  startTaggedProfiles,
  type TaggedOptions,
  type TaggedProfiles,
} from '../collect/in-process/for-api/index.js';
import { messageOf, UsageError } from '../model/errors.js';
import { mistakeInOptionNames } from './option-names.js';

/** Such as `console`, or a logger of pino or winston. */
export interface Logger {
  warn(message: string): void;
}

export interface ProfilerManagerOptions {
  /** With `false`, workers are plain ones and functions are simply called. The default is `true`. */
  readonly enabled?: boolean;
  /** Where each `<tag>.pstats` goes. The default is `calltime-profiles` in the working folder. */
  readonly directory?: string;
  /** How often each file is replaced. The default is 60. */
  readonly dumpIntervalSeconds?: number;
  /** `'sample'`, the default, or `'trace'` for exact counts of calls. */
  readonly mode?: 'sample' | 'trace';
  /** Gets the warnings. The default is `console`. */
  readonly logger?: Logger | Logger['warn'];
}

export interface TaggedWorkerOptions extends WorkerOptions {
  /** Names the file. The default is `worker-1`, `worker-2` and so on. */
  readonly tag?: string;
}

const DEFAULT_INTERVAL_SECONDS = 60;
const OPTION_NAMES = ['enabled', 'directory', 'dumpIntervalSeconds', 'mode', 'logger'];

/** Profiles workers and functions of a running program, each into a pstats file of its own that is kept up to date. */
export class ProfilerManager {
  /** `undefined` when disabled or stopped. */
  #options?: TaggedOptions;
  #profiles?: TaggedProfiles;
  #untaggedWorkers = 0;

  constructor(options: ProfilerManagerOptions = {}) {
    const { enabled = true } = options;
    if (enabled) this.#options = checked(options);
  }

  /** Like `new Worker(file, options)`. The worker's file is up to date by the time that it emits `exit`. */
  worker(file: string | URL, { tag, ...options }: TaggedWorkerOptions = {}): Worker {
    const profiles = this.#start();
    if (profiles) return profiles.worker(String(tag || `worker-${++this.#untaggedWorkers}`), file, options);
    return new workerThreads.Worker(file, options);
  }

  /** Profiles this thread while `fn` runs, or until the promise that it returns is settled, and returns its result. */
  run<Result>(fn: () => Result, tag?: string): Result {
    if (typeof fn !== 'function') throw new UsageError('run takes a function, then its tag');
    const end = this.#start()?.begin(String(tag || 'main'));
    if (!end) return fn();
    let isAsync = false;
    try {
      const result = fn();
      if (!(result instanceof Promise)) return result;
      isAsync = true;
      return result.finally(end) as Result;
    } finally {
      if (!isAsync) end();
    }
  }

  /** Brings every file up to date before it returns. */
  dump(): void {
    this.#profiles?.dump();
  }

  /** Writes every file for the last time. Workers run on unprofiled, and the manager is disabled from then on. */
  stop(): void {
    this.#profiles?.stop();
    this.#profiles = undefined;
    this.#options = undefined;
  }

  #start(): TaggedProfiles | undefined {
    if (!this.#options || this.#profiles) return this.#profiles;
    try {
      this.#profiles = startTaggedProfiles(this.#options);
    } catch (error) {
      this.#options.warn(`cannot profile this process: ${messageOf(error)}`);
      this.#options = undefined;
    }
    return this.#profiles;
  }
}

function checked(options: ProfilerManagerOptions): TaggedOptions {
  const {
    directory = DEFAULT_SETTINGS.directory,
    dumpIntervalSeconds = DEFAULT_INTERVAL_SECONDS,
    mode = 'sample',
    logger = console,
  } = options;
  function warn(text: string): void {
    try {
      if (typeof logger === 'function') logger(`calltime: ${text}`);
      else logger.warn(`calltime: ${text}`);
    } catch {
      // A logger that fails must not break the program.
    }
  }
  const mistake = mistakeInOptionNames('ProfilerManager', options, OPTION_NAMES);
  if (mistake) warn(mistake);
  const isInterval = dumpIntervalSeconds > 0;
  const isMode = mode === 'sample' || mode === 'trace';
  if (!isInterval)
    warn(`dumpIntervalSeconds must be above 0, not ${dumpIntervalSeconds}; using ${DEFAULT_INTERVAL_SECONDS}`);
  if (!isMode) warn(`mode must be 'sample' or 'trace', not ${mode}; using 'sample'`);
  return {
    mode: isMode ? mode : 'sample',
    directory: resolve(directory),
    intervalMs: (isInterval ? dumpIntervalSeconds : DEFAULT_INTERVAL_SECONDS) * 1000,
    warn,
  };
}
