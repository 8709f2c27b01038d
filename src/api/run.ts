import { UsageError } from '../model/errors.js';
import type * as SortKeys from '../model/sort-keys.js';
import { type After, afterwards, Profile } from './profile.js';
import type { PrintOptions, ProfileOptions } from './profile-options.js';

export interface RunOptions extends ProfileOptions, PrintOptions {
  /** Dump the statistics here instead of printing them. */
  readonly file?: string | URL;
}

/** Profiles a function or a script, then prints or dumps the statistics, also after a throw. Gives its value. */
export function run<Result>(code: () => Result, options?: RunOptions): After<Result>;
export function run(code: string, options?: RunOptions): unknown;
export function run(code: string | (() => unknown), options: RunOptions = {}): unknown {
  return runAndReport((profile) => profile.evaluate(code), options);
}

/** Like `run`, for a script that also sees these variables, and leaves its own in `locals`. */
export function runctx(code: string, globals: object = {}, locals?: object, options: RunOptions = {}): unknown {
  return runAndReport((profile) => profile.evaluate(code, globals, locals ?? globals), options);
}

function runAndReport(work: (profile: Profile) => unknown, options: RunOptions): unknown {
  if (typeof options !== 'object') throw new UsageError("the options are an object, such as { file: 'out.pstats' }");
  const { file, sort, limit, stream, ...profileOptions } = options;
  // A wrong key is refused before the run, not after it.
  for (const key of [sort ?? []].flat()) (require('../model/sort-keys.js') as typeof SortKeys).sortOrderOf(key);
  const profile = new Profile(profileOptions);
  return afterwards(
    () => work(profile),
    () => {
      if (!profile.hasMeasured) return;
      if (file === undefined) profile.printStats({ sort, limit, stream });
      else profile.dumpStats(file);
    },
  );
}
