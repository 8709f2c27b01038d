import { UsageError } from '../model/errors.js';
import { checkOptionNames } from './option-names.js';
import type { SortBy, TextStream } from './stats.js';

export interface ProfileOptions {
  /** `trace`, the default, counts every call. `sample` only samples, which costs far less. */
  readonly mode?: 'trace' | 'sample';
  /** A clock of your own, read at every call and return. The parts of an array are summed. */
  readonly timer?: () => number | bigint | readonly (number | bigint)[];
  /** The seconds in one tick of `timer`. The default is 1. */
  readonly timeunit?: number;
  /** With no `timer`: `wall`, the default, and `cpu` time every call; `stack` samples the times, and is faster. */
  readonly clock?: 'wall' | 'cpu' | 'stack';
  /** The seconds to take off each call's time, as `calibrate` measures them. */
  readonly bias?: number;
  /** Whether callers and callees are recorded. The default is true. */
  readonly subcalls?: boolean;
  /** Whether `JSON.parse`, `fs.readFileSync` and the like get rows. The default is true. */
  readonly builtins?: boolean;
  /** Whether the time that async functions wait at each `await` is recorded. */
  readonly async?: boolean;
}

export interface PrintOptions {
  /** The default is cumulative time, or for samples self time. */
  readonly sort?: SortBy | readonly SortBy[];
  /** The most rows to print. The default is all. */
  readonly limit?: number;
  /** The default is `process.stdout`. */
  readonly stream?: TextStream;
}

type Check = readonly [expected: string, accepts: (value: unknown) => boolean];

const BOOLEAN: Check = ['true or false', (value) => typeof value === 'boolean'];
const NOT_NEGATIVE: Check = ['a number of seconds, 0 or more', (value) => Number.isFinite(value) && Number(value) >= 0];
const oneOf = (...words: string[]): Check => [`'${words.join("' or '")}'`, (value) => words.includes(value as string)];

const CHECKS: Readonly<Record<keyof ProfileOptions, Check>> = {
  mode: oneOf('trace', 'sample'),
  timer: ['a function', (value) => typeof value === 'function'],
  timeunit: NOT_NEGATIVE,
  clock: oneOf('wall', 'cpu', 'stack'),
  bias: NOT_NEGATIVE,
  subcalls: BOOLEAN,
  builtins: BOOLEAN,
  async: BOOLEAN,
};

export const PROFILE_OPTIONS: readonly string[] = Object.keys(CHECKS);
export const PRINT_OPTIONS: readonly (keyof PrintOptions)[] = ['sort', 'limit', 'stream'];

export function checkOptions(options: ProfileOptions): void {
  checkOptionNames('Profile', options, PROFILE_OPTIONS);
  for (const [name, value] of Object.entries(options)) {
    const [expected, accepts] = CHECKS[name as keyof ProfileOptions];
    if (value !== undefined && !accepts(value))
      throw new UsageError(`${name} must be ${expected}, not ${String(value)}`);
  }
}
