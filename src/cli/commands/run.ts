import type { Command } from 'commander';
import { SAMPLER_SPINS, samplerSpinsAt } from '../../collect/for-cli/installation.js';
import { hasCpuClock, NO_CPU_CLOCK } from '../../collect/for-cli/launch.js';
import { countsBytes, type SamplerName } from '../../collect/for-cli/settings.js';
import { CalltimeError, UsageError } from '../../model/errors.js';
import { defineLaunch } from '../launch/launch.js';
import { notice } from '../notice.js';
import {
  addFileOptions,
  addRequestsOption,
  addSamplingOptions,
  type FileOptions,
  type SamplingOptions,
  samplerOption,
} from '../sampling-options.js';

interface RunOptions extends SamplingOptions, FileOptions {
  readonly counts?: boolean;
  readonly sampler: SamplerName;
  readonly requests?: boolean;
}

const EXAMPLES = `
Examples:
  calltime run app.js --port 8080            a table when it ends
  calltime run -o report.html app.js         a flame graph and more, in one file
  calltime run --counts -s calls app.js      what is called most?
  calltime run --mode cpu -- npm run build   every process of a build, by CPU time`;

export function define(command: Command): void {
  command.description('Sample a program, and report where its time goes.').addHelpText('after', EXAMPLES);
  addSamplingOptions(command);
  command.addOption(samplerOption('v8'));
  addRequestsOption(command);
  command.option('--counts', "also count each function's calls, exactly; times and callers stay sampled");
  addFileOptions(command, 'with --counts, count');
  defineLaunch(command, (options: RunOptions) => {
    const { rate, mode, sampler, requests = false, counts, include, exclude } = options;
    if (!counts && (include || exclude)) {
      throw new UsageError(
        `--${include ? 'include' : 'exclude'} chooses whose calls are counted; add --counts, or choose rows with --filter`,
      );
    }
    if (sampler === 'external' && requests) {
      throw new UsageError('only code in the program can tell its routes; leave out --requests or --sampler external');
    }
    if (mode === 'cpu' && !hasCpuClock()) throw new CalltimeError(NO_CPU_CLOCK);
    if (requests && countsBytes(mode)) {
      throw new UsageError(
        `V8 does not say when bytes were allocated, so they cannot have a route; leave out --requests or --mode ${mode}`,
      );
    }
    if (!countsBytes(mode) && samplerSpinsAt(rate)) notice(SAMPLER_SPINS);
    const sampled = { rateHz: rate, sampleMode: mode, requests };
    if (!counts) return { mode: 'sample', ...sampled };
    return { mode: 'count', ...sampled, include: include ?? [], exclude: exclude ?? [] };
  });
}
