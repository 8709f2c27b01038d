import { join } from 'node:path';
import { CountedThreads, type ExternalSampler, externalSampler, JournalFile } from '../../collect/for-cli/outside.js';
import type { Sampling } from '../../collect/for-cli/settings.js';
import { encodeChunk } from '../../formats/journal/format.js';
import { RecordingBuilder } from '../../model/builder.js';
import { messageOf } from '../../model/errors.js';
import { LONGEST_TIMER_MS } from '../../model/quantities.js';
import type { Recording } from '../../model/recording.js';
import { withNotes } from '../../model/transforms.js';
import { notice } from '../notice.js';
import type { Ending } from './child.js';

interface RunOptions {
  readonly rateHz: number;
  /** Where the journal goes, which the live view and the report read. */
  readonly directory: string;
  readonly subprocesses: boolean;
  readonly durationMs: number | undefined;
  /** Whether the program has `count` probes. */
  readonly counts: boolean;
  readonly isLive: boolean | undefined;
}

/** Starts the program at once, tells its pid, and resolves when it has ended. */
type Supervise = (onSpawn: (pid: number | undefined) => void) => Promise<Ending>;

/** `run --sampler external`. The constructor refuses if that is not possible. */
export class ExternalLaunch {
  /** For `--counts`, whose agent knows the threads by other ids. */
  readonly countedThreads = new CountedThreads();
  readonly #mode: Sampling['mode'];
  readonly #sampler: ExternalSampler;

  constructor(mode: Sampling['mode']) {
    this.#mode = mode;
    this.#sampler = externalSampler(mode, true);
  }

  /** Starts the program when the sampler is ready for it. Whatever becomes of the sampler, the program runs to its end. */
  async run(options: RunOptions, supervise: Supervise): Promise<Ending> {
    const { rateHz, directory, subprocesses, durationMs, counts, isLive } = options;
    const sampling = { mode: this.#mode, rateHz };
    let stopNow = (): void => {};
    const stop = new Promise<void>((resolve) => (stopNow = resolve));
    let ended: Promise<Ending> | undefined;
    function start(): number | undefined {
      let pid: number | undefined;
      ended = supervise((spawned) => (pid = spawned));
      ended.then(stopNow, stopNow);
      if (durationMs) setTimeout(stopNow, Math.min(durationMs, LONGEST_TIMER_MS)).unref();
      return pid;
    }

    let journal: JournalFile | undefined;
    function onSlice(slice: Recording): void {
      if (journal) journal.append(encodeChunk(slice));
      else journal = new JournalFile(join(directory, 'external.calltime'), encodeChunk(slice));
    }
    try {
      const observer = { sampling, isLive, stop, onSlice, onStart() {}, onUnderWay() {} };
      const notes = await this.#sampler.recordLaunch(start, subprocesses, observer, counts ? directory : undefined);
      if (journal) onSlice(withNotes(new RecordingBuilder('seconds').build(), notes));
      else for (const note of notes) notice(note);
    } catch (error) {
      notice(`sampling failed (${messageOf(error)}); the program goes on`);
    }
    journal?.close();
    return ended ?? supervise(() => {});
  }
}
