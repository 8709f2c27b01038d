import { CalltimeError, messageOf } from '../../../model/errors.js';
import { withNotes } from '../../../model/transforms.js';
import type { Collector } from '../../core/collector.js';
import { CallCounter } from '../coverage/call-counter.js';
import { COVERAGE_IS_TAKEN, HOW_TO_PROBE, isCoverageInUse } from '../coverage/in-use.js';
import { dropOptimizedCode } from '../coverage/optimized-code.js';
import { registration } from '../patches/registration.js';
import { Sampler } from '../sampler/sampler.js';
import { isTracingForAgent } from '../tracer/runtime.js';
import { startTracer, type TracerOptions } from '../tracer/tracer.js';

// The ways in which a `Profile` has its own thread measured. Each says in a note what it cannot give.

const SAMPLING = { mode: 'wall', rateHz: 1000 } as const;
/** A program that starts a profile for each request must get to run optimized code in between. */
const OPTIMIZED_FOR_MS = 5000;

/** Counts this thread's calls from now on, in the best way that the thread allows. */
export function startCountingCalls(options: TracerOptions): Collector {
  if (isTracingForAgent()) return startProbes(options, unusedOptions(options, 'while the whole process is traced'));
  if (registration().hasProbeHooks) return startProbes(options);
  if (isCoverageFree()) return startCoverage(options);
  return startSampling([`these are only samples, since ${COVERAGE_IS_TAKEN}; for calls and callers, ${HOW_TO_PROBE}`]);
}

export function startProbes(options: TracerOptions, notes: readonly string[] = []): Collector {
  return noting(startTracer(options), notes);
}

export function startSampling(notes: readonly string[]): Collector {
  return needingInspector(() => {
    const hidden = dropOptimizedCode(OPTIMIZED_FOR_MS);
    return noting(new Sampler(SAMPLING), [...notes, ...hidden]);
  });
}

export function isCoverageFree(): boolean {
  return !needingInspector(() => isCoverageInUse());
}

export function startCoverage(options: TracerOptions): Collector {
  const missing = "times are sampled, and callers' counts, primitive calls and builtins are missing";
  const notes = [`without probes, ${missing}; for those, ${HOW_TO_PROBE}`, ...unusedOptions(options, 'without probes')];
  return noting(new CallCounter(SAMPLING), notes);
}

/** A note on the options that only a tracer of the caller's own would obey. */
export function unusedOptions(options: TracerOptions, when: string): string[] {
  const unused: string[] = (['timer', 'bias', 'async'] as const).filter((name) => options[name]);
  if (options.clock === 'cpu') unused.push('clock');
  return unused.length > 0 ? [`these options have no effect ${when}: ${unused.join(', ')}`] : [];
}

function noting(collector: Collector, notes: readonly string[]): Collector {
  return { measurement: collector.measurement, stop: (identity) => withNotes(collector.stop(identity), notes) };
}

function needingInspector<Result>(start: () => Result): Result {
  try {
    return start();
  } catch (error) {
    throw new CalltimeError(`cannot profile without Node's inspector (${messageOf(error)}); to trace, ${HOW_TO_PROBE}`);
  }
}
