import { setImmediate as nextTurn } from 'node:timers/promises';
import { topLevelFrame } from '../../../formats/v8/functions.js';
import { type CallFrame, heapTree } from '../../../formats/v8/profile.js';
import { attempt, messageOf } from '../../../model/errors.js';
import type { Recording, Thread } from '../../../model/recording.js';
import { transform } from '../../../model/transforms.js';
import { emptyRecording } from '../../core/empty-recording.js';
import { isOwnUrl } from '../../core/own-files.js';
import type { Settings } from '../../core/settings.js';
import { monotonicMs } from '../../core/time.js';
import { deferReading } from '../../protocol/deferred-symbolization.js';
import type { Measured } from '../../protocol/messages.js';
import type { Reading } from '../../v8/symbolize.js';
import { recordingOfReading, resolverFor } from '../../v8/symbolize.js';
import type { Sink } from './sink.js';

/** How long sources are parsed before this thread sees to the others again. */
const TURN_MS = 5;
/**
 * For a process that is ending: enough to finish with a warm cache, which is quicker than for the command to start
 * afresh.
 */
const GRACE_MS = 100;

/** Turns what was measured into recordings and saves them, in order. Naming sampled functions can take seconds. */
export class SaveQueue {
  readonly #sink: Sink;
  readonly #settings: Settings;
  readonly #warn: (text: string) => void;
  #last: Promise<void> = Promise.resolve();
  readonly #holds = new Set<Promise<unknown>>();
  /** From then on, naming is left to the command. */
  #deadlineMs = Number.POSITIVE_INFINITY;

  constructor(sink: Sink, settings: Settings, warn: (text: string) => void) {
    this.#sink = sink;
    this.#settings = settings;
    this.#warn = warn;
  }

  /** With nothing measured, it saves the description of the thread, and the note. A function is called in its turn. */
  add(thread: Thread, given?: Measured | (() => Promise<Measured>), note?: string): void {
    this.#enqueue(async () => {
      const measured = typeof given === 'function' ? await given() : given;
      if (!measured) this.#sink.add(emptyRecording(thread, note));
      else if ('reading' in measured) this.#sink.add(await this.#symbolize(measured.reading, thread));
      else this.#sink.add(asThread(measured.recording, thread));
    });
  }

  finish(thread: Thread): void {
    this.#enqueue(async () => this.#sink.finish(thread));
  }

  /** Begins to parse no source until `work`, for which one of the program's threads is waiting, is done. */
  async hold(work: Promise<unknown> | undefined): Promise<void> {
    if (!work) return;
    this.#holds.add(work);
    await work.finally(() => this.#holds.delete(work));
  }

  /** Resolves when all that has been added so far is saved. */
  async drain({ isUrgent = false } = {}): Promise<void> {
    if (isUrgent && this.#settings.isLaunched) this.#deadlineMs = monotonicMs() + GRACE_MS;
    await this.#last;
    if (isUrgent) this.#deadlineMs = Number.POSITIVE_INFINITY;
  }

  #enqueue(work: () => Promise<void>): void {
    this.#last = this.#last.then(work).catch((error) => this.#warn(`part of the profile is lost: ${messageOf(error)}`));
  }

  async #symbolize(reading: Reading, thread: Thread): Promise<Recording> {
    const resolver = resolverFor(reading);
    let turnEndMs = 0;
    for (const frame of oneFrameOfEachScript(reading)) {
      if (monotonicMs() > turnEndMs) {
        await nextTurn();
        await Promise.allSettled(this.#holds);
        turnEndMs = monotonicMs() + TURN_MS;
      }
      const isDeferred = (): boolean => {
        deferReading(this.#settings.directory, reading, thread);
        return true;
      };
      if (monotonicMs() > this.#deadlineMs && attempt(isDeferred)) return emptyRecording(thread);
      resolver.functionAt(frame);
    }
    return recordingOfReading(reading, thread);
  }
}

function oneFrameOfEachScript({ slice: { profile }, imports = [] }: Reading): Iterable<CallFrame> {
  const frames = new Map<string, CallFrame>();
  let lastUrl = '';
  ('head' in profile ? heapTree(profile) : profile).nodes.forEach(({ callFrame }) => {
    const { url, lineNumber } = callFrame;
    // A script's top level is named without parsing it.
    const isFunction = lineNumber >= 0 && (callFrame.functionName || lineNumber + callFrame.columnNumber > 0);
    if (!url || url === lastUrl || !isFunction) return;
    if (!frames.has(url) && !url.startsWith('node:') && !isOwnUrl(url)) frames.set(url, callFrame);
    lastUrl = url;
  });
  for (const url of imports.flat()) if (!frames.has(url)) frames.set(url, topLevelFrame(url));
  return frames.values();
}

/** The collector knows how the thread was measured, and the writer all else about it. */
function asThread(recording: Recording, thread: Thread): Recording {
  const [{ id, measurement }] = recording.threads;
  const described = { ...thread, measurement };
  return id === thread.id ? { ...recording, threads: [described] } : transform(recording, { thread: () => described });
}
