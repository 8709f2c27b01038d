import type { Profiler } from 'node:inspector';
import type { Measurement, Recording } from '../../../model/recording.js';
import type { Collector, ThreadIdentity } from '../../core/collector.js';
import type { Sampling } from '../../core/sampling.js';
import { inMemoryMaps } from '../../symbols/in-memory.js';
import { countedFunctions } from '../../v8/counted-functions.js';
import { type Reading, recordingOfReading } from '../../v8/symbolize.js';
import { Sampler } from '../sampler/sampler.js';
import { Counting } from './counting.js';
import { ScriptTexts } from './script-texts.js';

/**
 * Measures code that has no probes, from construction: calls by V8's precise coverage, and times by its sampler.
 * Nothing else on the thread may be using that coverage.
 */
export class CallCounter implements Collector {
  readonly measurement: Measurement;
  readonly #counting = new Counting();
  readonly #texts = new ScriptTexts();
  readonly #sampler: Sampler;

  constructor(sampling: Sampling) {
    try {
      this.#sampler = new Sampler(sampling);
    } catch (error) {
      this.#counting.stop();
      throw error;
    }
    this.measurement = { ...this.#sampler.measurement, method: 'coverage' };
  }

  stop(identity: ThreadIdentity): Recording {
    return recordingOfReading(this.readLast(), identity);
  }

  read(): Reading {
    return this.#withCounts(this.#sampler.read(), this.#counting.take());
  }

  readLast(): Reading {
    try {
      const reading = this.#sampler.readLast();
      const coverage = this.#counting.take();
      this.#counting.stop();
      return this.#withCounts(reading, coverage);
    } finally {
      this.#counting.stop();
      this.#texts.close();
    }
  }

  #withCounts(reading: Reading, coverage: readonly Profiler.ScriptCoverage[]): Reading {
    const counted = countedFunctions(coverage, (scriptId) => this.#texts.of(scriptId));
    const maps = { ...reading.maps, ...inMemoryMaps(counted.map(({ frame }) => frame.url)) };
    return { ...reading, maps, counted };
  }
}
