import { type Goal, parseProgram } from '../symbols/parse.js';
import type { Site } from '../symbols/sites.js';
import { CountInstrumenter } from './count-instrumenter.js';
import type { ProbeKind } from './probe-text.js';
import { TraceInstrumenter } from './trace-instrumenter.js';

export interface InstrumentOptions {
  readonly goal: Goal;
  /** Names the text to the runtime. It must be fit to end an identifier. */
  readonly key: string;
  /** Functions that end before this offset get no probes. */
  readonly from?: number;
  /** By default `trace`. */
  readonly kind?: ProbeKind;
}

export interface Instrumented {
  readonly code: string;
  /** Pairs, in order: an offset in the original text, and the length that was inserted there. */
  readonly insertions: Uint32Array;
  /** The functions that got probes. The first is number 1, since the top level is number 0. */
  readonly sites: Site[];
}

/**
 * Puts probes into every function. It only inserts, and every line stays on its line. Throws if the text is invalid.
 */
export function instrument(source: string, { goal, key, from = 0, kind = 'trace' }: InstrumentOptions): Instrumented {
  const instrumenter =
    kind === 'trace'
      ? new TraceInstrumenter(source, key, from)
      : new CountInstrumenter(source, key, from, kind === 'count-in-words');
  instrumenter.program(parseProgram(source, goal), goal);
  return { ...instrumenter.edits.apply(source), sites: instrumenter.sites };
}
