// The collectors as the agent uses them. Each is loaded only when its mode asks for it.
import type { Thread } from '../../model/recording.js';
import { restAfterSliceMs } from '../sample/modes.js';
import { type Settings, samplingOf } from '../settings.js';
import type { Measured } from './messages.js';

export interface Source {
  /** What was measured since the last call, which ends at `thread.endMs`. */
  take(thread: Thread, isLast: boolean): Measured;
  /** How long to leave the thread alone after a `take` that took this long. */
  restMs(tookMs: number): number;
}

export function startSource(settings: Settings): Source {
  return startSampling(settings);
}

function startSampling(settings: Settings): Source {
  const { Sampler } = require('../sample/sampler.js') as typeof import('../sample/sampler.js');
  const sampling = samplingOf(settings);
  const sampler = new Sampler(sampling);
  return {
    take: (_, isLast) => ({ reading: isLast ? sampler.readLast() : sampler.read() }),
    restMs: (tookMs) => restAfterSliceMs(sampling, tookMs),
  };
}
