import { knowsSampleCounts } from '../measurement.js';
import type { Recording } from '../recording.js';

export interface Change {
  readonly before: number;
  readonly after: number;
}

export interface WeightChange extends Change {
  /** How far apart chance alone could put the two. */
  readonly margin: number;
  /** They differ, but by no more than chance explains. */
  readonly noise: boolean;
}

/** Of calls, which are exact, or of a weight, which may be noise. */
export type JudgedChange = Change & { readonly noise?: boolean };

export function growthOf({ before, after }: Change): number {
  return after - before;
}

/** The chance that sampling error alone makes any figure of a comparison look changed. */
const FALSE_ALARM_CHANCE = 0.01;

/** Scatter is measured over the functions with this many self samples in both runs together, if there are enough. */
const SCATTER_SAMPLES = 20;
const SCATTER_FUNCTIONS = 8;
/** Any more is taken for a real change of many functions, which must not hide itself. */
const MAX_SCATTER = 3;
/** Half of all normal errors are within this many deviations. */
const MEDIAN_DEVIATIONS = 0.6745;

/** Tells changes from noise. docs/diff.md gives the method. */
export class NoiseTest {
  readonly #deviations: number;
  readonly #drift: number;
  readonly #intervalsMs: Change | undefined;

  /** `selfSamples` has every function's. `drift` is the fraction by which the machine's speed may differ. */
  constructor(before: Recording, after: Recording, selfSamples: readonly Change[], drift: number) {
    // Each function's self and total, and the whole.
    const figureCount = 2 * selfSamples.length + 1;
    // A normal error passes z deviations with a chance below exp(-z²/2), and each figure gets its part of the whole.
    const deviations = scatterOf(selfSamples) * Math.sqrt(2 * Math.log(figureCount / FALSE_ALARM_CHANCE));
    this.#deviations = [before, after].every(knowsSampleCounts) ? deviations : 0;
    this.#drift = after.unit === 'seconds' ? drift : 0;
    const [beforeMs, afterMs] = [before, after].map(wallIntervalMs);
    this.#intervalsMs = beforeMs && afterMs ? { before: beforeMs, after: afterMs } : undefined;
  }

  judge(weights: Change, samples: Change): WeightChange {
    const growth = growthOf(weights);
    const margin = this.#marginOf(weights, samples);
    const isReal = Math.abs(growth) > margin && this.#samplesAgree(Math.sign(growth), samples);
    return { ...weights, margin, noise: growth !== 0 && !isReal };
  }

  #marginOf(weights: Change, samples: Change): number {
    // N samples are a Poisson count, so their sum has a relative error of 1/sqrt(N).
    const errorOf = (side: keyof Change): number => (samples[side] > 0 ? weights[side] / Math.sqrt(samples[side]) : 0);
    const samplingError = this.#deviations * Math.hypot(errorOf('before'), errorOf('after'));
    return Math.hypot(samplingError, this.#drift * Math.min(weights.before, weights.after));
  }

  /** While other processes have the processor, the time between samples grows, but their number does not. */
  #samplesAgree(sign: number, samples: Change): boolean {
    const intervalsMs = this.#intervalsMs;
    if (intervalsMs === undefined) return true;
    const sampledMs = { before: samples.before * intervalsMs.before, after: samples.after * intervalsMs.after };
    return sign * growthOf(sampledMs) > this.#marginOf(sampledMs, samples);
  }
}

/**
 * How many times wider the functions scatter around their common trend than independent samples would. Stalls, the
 * compiler and the collector make samples come in bursts. Medians keep the functions that did change out of it.
 */
function scatterOf(selfSamples: readonly Change[]): number {
  const ratios = selfSamples
    .filter(({ before, after }) => before > 0 && after > 0 && before + after >= SCATTER_SAMPLES)
    .map(({ before, after }) => ({ log: Math.log(after / before), error: Math.sqrt(1 / before + 1 / after) }));
  if (ratios.length < SCATTER_FUNCTIONS) return 1;
  const trend = median(ratios.map(({ log }) => log));
  const scatter = median(ratios.map(({ log, error }) => Math.abs(log - trend) / error)) / MEDIAN_DEVIATIONS;
  return Math.min(Math.max(scatter, 1), MAX_SCATTER);
}

function median(values: number[]): number {
  return values.sort((a, b) => a - b)[values.length >> 1];
}

/** The time between samples, if all threads were sampled by the wall clock at one rate. */
function wallIntervalMs({ threads }: Recording): number | undefined {
  const intervals = new Set(
    threads.map(({ measurement: { method, clock, intervalMs } }) => {
      const isSampled = clock === 'stack' || (method !== 'trace' && (clock === 'wall' || clock === 'busy'));
      return isSampled ? intervalMs : undefined;
    }),
  );
  return intervals.size === 1 ? [...intervals][0] : undefined;
}
