import workerThreads, { type Worker, type WorkerOptions } from 'node:worker_threads';
import { attempt, CalltimeError } from '../../../model/errors.js';
import { describeThread, identify } from '../../core/identity.js';
import { DEFAULT_SETTINGS, type Settings, workingFolder } from '../../core/settings.js';
import { findStackPoller } from '../../protocol/trace/stack-watches.js';
import { isCoverageInUse } from '../coverage/in-use.js';
import { dropOptimizedCode } from '../coverage/optimized-code.js';
import { atThreadEnd } from '../patches/exit.js';
import { countCoverageUser, followInspectorSessions } from '../patches/inspector-use.js';
import { registration } from '../patches/registration.js';
import { startWorker } from '../patches/workers.js';
import { RootAgent } from './agent.js';
import { hasInspector, NO_INSPECTOR } from './has-inspector.js';
import { startWriter } from './start-writer.js';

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
  /** The id of each tag's latest recording. */
  readonly #recordingIds = new Map<string, string>();
  readonly #unhook: () => void;

  constructor({ mode, directory, intervalMs, warn }: TaggedOptions) {
    if (hasInspector()) followCoverage();
    else if (mode === 'sample' || !registration().hasProbeHooks) throw new CalltimeError(NO_INSPECTOR);
    this.#settings = { ...DEFAULT_SETTINGS, mode, directory, rateHz: RATE_HZ, root: workingFolder() };
    this.#warn = warn;
    this.#agent = new RootAgent(startWriter(this.#settings, { kind: 'totals', intervalMs }), warn);
    this.#unhook = atThreadEnd(() => this.#agent.sync({ reason: 'exit' }));
  }

  worker(tag: string, file: string | URL, options: WorkerOptions): Worker {
    // A poller that the worker started itself would end with it, before its last readings are taken.
    if (this.#settings.mode === 'trace') attempt(findStackPoller);
    const parent = { agent: this.#agent, settings: this.#take(tag), isPreloaded: false };
    const { worker, recordingId } = startWorker(
      parent,
      file,
      options,
      (changed) => new workerThreads.Worker(file, changed),
    );
    this.#recordingIds.set(tag, recordingId);
    // Whoever hears of the worker's exit expects to find its file.
    worker.once('exit', () => this.#agent.sync({ reason: 'finish', recordingId }));
    return worker;
  }

  /** Profiles this thread until the returned function is called, which also waits for the file. */
  begin(tag: string): () => void {
    const settings = this.#take(tag);
    const thread = describeThread(settings, identify());
    this.#recordingIds.set(tag, thread.id);
    if (settings.mode === 'sample') for (const note of dropOptimizedCode()) this.#warn(note);
    this.#agent.record(settings, thread);
    return () => this.#agent.sync({ reason: 'finish', recordingId: thread.id });
  }

  dump(): void {
    this.#agent.sync({ reason: 'dump' });
  }

  stop(): void {
    this.#agent.stop();
    if (this.#agent.isWriterGone) this.#unhook();
  }

  #take(tag: string): Settings {
    const recordingId = this.#recordingIds.get(tag);
    if (recordingId) {
      this.#warn(`the tag "${tag}" is used again; its older profile is replaced`);
      this.#agent.sync({ reason: 'finish', recordingId });
    }
    return { ...this.#settings, tag };
  }
}

/** A manager comes late, so a tool may have turned coverage on already. */
function followCoverage(): void {
  if (registration().profilingSessions) return;
  followInspectorSessions();
  if (isCoverageInUse()) countCoverageUser(1);
}
