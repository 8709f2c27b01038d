import type { Command } from 'commander';
import { defineLaunch } from '../launch/launch.js';
import { addSamplingOptions, type SamplingOptions } from '../sampling-options.js';

export function define(command: Command): void {
  command.description("Sample a program with V8's sampler, and report where its time goes.");
  addSamplingOptions(command);
  defineLaunch(command, (options: SamplingOptions) => ({
    mode: 'sample',
    rateHz: options.rate,
    sampleMode: options.mode,
  }));
}
