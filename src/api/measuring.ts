import {
  COVERAGE_IS_TAKEN,
  type Collector,
  calibrate,
  HOW_TO_PROBE,
  hasProbeHooks,
  identify,
  isCoverageFree,
  nowMs,
  startCountingCalls,
  startCoverage,
  startProbes,
  startSampling,
  type TracerOptions,
  unusedOptions,
} from '../collect/in-process/for-api/index.js';
import type { Recording } from '../model/recording.js';
import { type CodeString, STRING_FILE } from './code-string.js';
import type { ProfileOptions } from './profile-options.js';
import { withoutEdges, withTracedString } from './profile-recordings.js';

/** One stretch of a Profile, from `enable` to `disable`. */
export interface Measuring {
  /** Whether code with probes is seen by them. */
  readonly isTraced: boolean;
  stop(): Recording;
}

export function startMeasuring(options: ProfileOptions, code?: CodeString): Measuring {
  const identity = identify();
  const collectors = startCollectors(options, code);
  return {
    isTraced: collectors.some(({ measurement }) => measurement.method === 'trace'),
    stop() {
      const thread = { ...identity, endMs: nowMs() };
      const [first, traced] = collectors.map((collector) => collector.stop(thread));
      const recording = traced ? withTracedString(first, traced, STRING_FILE) : first;
      const isFromCoverage = recording.threads[0]?.measurement.method === 'coverage';
      return isFromCoverage && options.subcalls === false ? withoutEdges(recording) : recording;
    },
  };
}

export function calibrated(calls: number, options: ProfileOptions): number {
  return calibrate(calls, tracerOptions(options));
}

/** What code profiles is often too short for a stack that is read every millisecond, so every call is timed. */
function tracerOptions({ clock = 'wall', ...options }: ProfileOptions): TracerOptions {
  return { ...options, clock };
}

/** A string that may call code without probes gets coverage, then the tracer: only the run tells which is needed. */
function startCollectors(profileOptions: ProfileOptions, code: CodeString | undefined): Collector[] {
  const options = tracerOptions(profileOptions);
  if (profileOptions.mode === 'sample') return [startSampling(unusedOptions(options, 'when sampling'))];
  if (!code || hasProbeHooks()) return [startCountingCalls(options)];

  code.addProbes();
  if (!code.reachesOut) return [startProbes(options)];
  // Coverage could not tell the timer's own calls from the program's.
  if (options.timer || !isCoverageFree()) {
    const cause = options.timer ? 'they have no probes to read the timer' : COVERAGE_IS_TAKEN;
    return [
      startProbes(options, [`functions outside the string have no rows, since ${cause}; for them, ${HOW_TO_PROBE}`]),
    ];
  }
  const tracer = startProbes(options);
  try {
    return [startCoverage(options), tracer];
  } catch (error) {
    tracer.stop(identify());
    throw error;
  }
}
