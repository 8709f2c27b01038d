import type { Command } from 'commander';
import { hasCpuClock, NO_CPU_CLOCK } from '../../collect/sample/cpu-clock.js';
import { CalltimeError } from '../../model/errors.js';
import { defineLaunch } from '../launch/launch.js';
import { addSamplingOptions, type SamplingOptions } from '../sampling-options.js';

export function define(command: Command): void {
  command.description("Sample a program with V8's sampler, and report where its time goes.");
  addSamplingOptions(command);
  defineLaunch(command, ({ rate, mode }: SamplingOptions) => {
    if (mode === 'cpu' && !hasCpuClock()) throw new CalltimeError(NO_CPU_CLOCK);
    return { mode: 'sample', rateHz: rate, sampleMode: mode };
  });
}
