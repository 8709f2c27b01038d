// The collectors as the agent uses them. Each is loaded only when its mode asks for it.
import type { Recording, Thread } from '../../../model/recording.js';
import { restAfterSliceMs } from '../../core/sampling.js';
import { type Settings, samplingOf } from '../../core/settings.js';
import type { Measured } from '../../protocol/messages.js';
import { registration } from '../registration.js';

export interface Source {
  /** What was measured since the last call, which ends at `thread.endMs`. */
  take(thread: Thread, isLast: boolean): Measured;
  /** How long to leave the thread alone after a `take` that took this long. */
  restMs(tookMs: number): number;
}

/** `flush` makes the caller take what there is. */
export function startSource(settings: Settings, flush: () => void): Source {
  if (settings.mode !== 'trace') return startSampling(settings);
  const { hasProbeHooks, listenToTracer } = registration();
  return hasProbeHooks && !listenToTracer ? startTracing(settings, flush) : startCounting();
}

/** For a `ProfilerManager` on a thread that has no probes, or whose one tracer is taken. */
function startCounting(): Source {
  const collector = (require('../select-collector.js') as typeof import('../select-collector.js')).startCountingCalls(
    {},
  );
  return {
    take: (thread, isLast) => ({ recording: isLast ? collector.stop(thread) : collector.drain(thread) }),
    restMs: () => 0,
  };
}

function startSampling(settings: Settings): Source {
  const { Sampler }: typeof import('../sampler.js') = require('../sampler.js');
  const sampling = samplingOf(settings);
  const sampler = new Sampler(sampling);
  return {
    take: (_, isLast) => ({ reading: isLast ? sampler.readLast() : sampler.read() }),
    restMs: (tookMs) => restAfterSliceMs(sampling, tookMs),
  };
}

function startTracing({ clock, builtins, async }: Settings, flush: () => void): Source {
  const { withLoadFacts }: typeof import('../loaders/registry.js') = require('../loaders/registry.js');
  const { untraced }: typeof import('../tracer/runtime.js') = require('../tracer/runtime.js');
  const { startTracer }: typeof import('../tracer/tracer.js') = require('../tracer/tracer.js');
  const tracer = startTracer({ clock, builtins, async });
  const listeners = new Set<(slice: Recording) => void>();
  registration().listenToTracer = (listener) => {
    flush();
    listeners.add(listener);
    return () => {
      flush();
      listeners.delete(listener);
    };
  };
  return {
    take: (thread, isLast) =>
      untraced(() => {
        if (isLast) registration().listenToTracer = undefined;
        const recording = withLoadFacts(isLast ? tracer.stop(thread) : tracer.drain(thread));
        for (const listener of listeners) listener(recording);
        return { recording };
      }),
    restMs: () => 0,
  };
}
