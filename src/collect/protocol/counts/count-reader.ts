import { RecordingBuilder } from '../../../model/builder.js';
import type { Recording, Thread } from '../../../model/recording.js';
import { unitOf } from '../../core/sampling.js';
import type { Measured } from '../messages.js';
import type { Counters, ModuleDescription, TraceEvent } from '../trace/events.js';
import { functionsOf } from '../trace/symbols.js';
import { ProbedScripts } from './probed-scripts.js';

interface CountedModule {
  readonly module: ModuleDescription;
  /** Only the counted thread writes to them. */
  readonly counters: Counters;
  /** Each function's count at the last `take`. */
  readonly seen: Float64Array;
}

/** Reads the counters of a thread, whatever that thread does meanwhile, and also after it has ended. */
export class CountReader {
  readonly #modules: CountedModule[] = [];
  readonly #scripts = new ProbedScripts();
  readonly #notes: string[] = [];
  #takenMs: number;

  constructor(startMs: number) {
    this.#takenMs = startMs;
  }

  receive(event: TraceEvent): void {
    if (event.kind === 'note') this.#notes.push(event.text);
    if (event.kind !== 'counters') return;
    const { module, counters } = event;
    this.#modules.push({ module, counters, seen: new Float64Array(counters.byteLength / 8) });
    this.#scripts.add(module);
  }

  /** The calls since the last time, up to `endMs`. `undefined` if there is nothing to tell. */
  take(described: Thread, endMs: number): Recording | undefined {
    const builder = new RecordingBuilder(unitOf(described.measurement.clock));
    const thread = builder.thread(described);
    const timeMs = this.#takenMs;
    this.#takenMs = Math.max(timeMs, endMs);
    for (const { module, counters, seen } of this.#modules) {
      for (let number = 0; number < seen.length; number++) {
        const calls = countAt(counters, number) - seen[number];
        if (calls <= 0) continue;
        seen[number] += calls;
        const { func, digest } = functionsOf(module)[number];
        if (digest) builder.addSourceDigest(func.file, digest);
        builder.addTotals(thread, timeMs, builder.func(func), { calls, primitiveCalls: calls });
      }
    }
    for (const note of this.#notes) builder.addNote(note);
    const recording = builder.build();
    return recording.functions.length > 0 || this.#notes.length > 0 ? recording : undefined;
  }

  /** The same samples, of functions that are known by their counters. */
  identify(measured: Measured): Measured {
    if (!('reading' in measured)) return measured;
    const { reading } = measured;
    return {
      reading: { ...reading, slice: { ...reading.slice, profile: this.#scripts.identifyAll(reading.slice.profile) } },
    };
  }
}

function countAt(counters: Counters, number: number): number {
  if (counters instanceof Float64Array) return counters[number];
  // The high word is read first. A carry in between then gives too little, which the next reading makes up for.
  return counters[2 * number + 1] * 2 ** 32 + (counters[2 * number] >>> 0);
}
