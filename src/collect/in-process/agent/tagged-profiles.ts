import workerThreads, { type Worker, type WorkerOptions } from 'node:worker_threads';
import { describeThread, identify } from '../../core/identity.js';
import { DEFAULT_SETTINGS, type Settings, workingFolder } from '../../core/settings.js';
import { STATUS_CELLS, sharedCells } from '../../protocol/messages.js';
import { atThreadEnd, beforeOwnSignal } from '../patches/exit.js';
import { RootAgent } from './root-agent.js';
import { startWorker } from './workers.js';

export interface TaggedOptions {
  readonly mode: 'sample' | 'trace';
  readonly directory: string;
  readonly intervalMs: number;
  readonly warn: (text: string) => void;
}

const RATE_HZ = 1000;

/** The agent of a `ProfilerManager`: one profile for each tag, of a worker or of a stretch on this thread. */
export class TaggedProfiles {
  readonly #settings: Settings;
  readonly #warn: (text: string) => void;
  readonly #agent: RootAgent;
  /** How to finish the latest profile of each tag. */
  readonly #finishers = new Map<string, () => void>();
  readonly #unhooks: (() => void)[];

  constructor({ mode, directory, intervalMs, warn }: TaggedOptions) {
    this.#settings = { ...DEFAULT_SETTINGS, mode, directory, rateHz: RATE_HZ, root: workingFolder() };
    this.#warn = warn;
    this.#agent = new RootAgent(this.#settings, { kind: 'totals', intervalMs }, warn);
    this.#unhooks = [atThreadEnd(() => this.stop()), beforeOwnSignal(() => this.dump())];
  }

  worker(tag: string, file: string | URL, options: WorkerOptions): Worker {
    const agent = this.#agent;
    const parent = { agent, settings: this.#take(tag), destination: 'totals', isPreloaded: false } as const;
    const worker = startWorker(parent, file, options, (changed) => new workerThreads.Worker(file, changed));
    const { threadId } = worker;
    this.#finishers.set(tag, () => agent.collectWorkers('finish', [threadId]));
    return worker;
  }

  /** Profiles this thread until the returned function is called, which also waits for the file. */
  begin(tag: string): () => void {
    const settings = this.#take(tag);
    const thread = describeThread(settings, identify());
    const status = sharedCells(STATUS_CELLS);
    this.#agent.send({ kind: 'thread', thread, status });
    const recorder = this.#agent.record(settings, thread, status);
    this.#finishers.set(tag, () => recorder.finish());
    return () => {
      recorder.finish();
      this.#agent.settle('receipt');
    };
  }

  dump(): void {
    this.#agent.collect('flush');
    this.#agent.settle('dump');
  }

  stop(): void {
    for (const unhook of this.#unhooks) unhook();
    this.#agent.end();
  }

  #take(tag: string): Settings {
    const finishOlder = this.#finishers.get(tag);
    if (finishOlder) this.#warn(`the tag "${tag}" is used again; its older profile is replaced`);
    finishOlder?.();
    return { ...this.#settings, tag };
  }
}
