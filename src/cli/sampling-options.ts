import { type Command, Option } from 'commander';
import { SAMPLE_MODES, SAMPLERS, type Settings } from '../collect/for-cli/settings.js';
import { parseRateHz, repeated } from './values.js';

export interface SamplingOptions {
  readonly rate: number;
  readonly mode: Settings['sampleMode'];
}

/** The flag that `run` and `trace` share. */
export function addRequestsOption(command: Command): void {
  command.option('--requests', 'label work with the HTTP route that caused it, for --by route and --label');
}

export type FileOptions = Partial<Pick<Settings, 'include' | 'exclude'>>;

/** The flags that choose which files get probes. `verb` is what probes do to a file. */
export function addFileOptions(command: Command, verb: string): void {
  command
    .option('--include <GLOB>', `${verb} only the files that match (repeats)`, repeated(String))
    .option('--exclude <GLOB>', `${verb} all but the files that match (repeats)`, repeated(String));
}

/** The flags that `run` and `attach` share. */
export function addSamplingOptions(command: Command): void {
  const modes =
    'wall measures elapsed time, busy the same without idle time, cpu CPU time, alloc the bytes allocated, and heap the bytes still alive';
  command
    .optionsGroup('Measuring:')
    .addOption(new Option('-r, --rate <RATE>', 'samples a second').argParser(parseRateHz).default(1000, '1khz'))
    .addOption(new Option('--mode <MODE>', modes).choices(SAMPLE_MODES).default('wall'));
}

export function samplerOption(meaningOfAuto: string): Option {
  return new Option(
    '--sampler <SAMPLER>',
    `external reads the process's memory, on Linux x64, and also sees native frames and the thread pool; v8 is V8's own sampler; auto is ${meaningOfAuto}`,
  )
    .choices(SAMPLERS)
    .default('auto');
}
