import { checkOptionNames } from './option-names.js';
import { type After, afterwards, Profile } from './profile.js';
import { PRINT_OPTIONS, PROFILE_OPTIONS, type PrintOptions, type ProfileOptions } from './profile-options.js';
import { dumperTo, printerWith } from './profile-output.js';
import { pathOf } from './stats.js';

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
  checkOptionNames('run', options, ['file', ...PRINT_OPTIONS, ...PROFILE_OPTIONS]);
  const { file, sort, limit, stream, ...profileOptions } = options;
  const report = file === undefined ? printerWith({ sort, limit, stream }) : dumperTo(pathOf(file));
  const profile = new Profile(profileOptions);
  return afterwards(
    () => work(profile),
    () => {
      if (profile.hasMeasured) report(profile.recording());
    },
  );
}
