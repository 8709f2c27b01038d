import { CalltimeError, UsageError } from '../model/errors.js';
import type { Recording } from '../model/recording.js';
import { merge, withNotes } from '../model/transforms.js';
import { CodeString } from './code-string.js';
import { calibrated, type Measuring, startMeasuring } from './measuring.js';
import { checkOptionNames } from './option-names.js';
import { checkOptions, PRINT_OPTIONS, type PrintOptions, type ProfileOptions } from './profile-options.js';
import { dumperTo, printerWith } from './profile-output.js';
import { pathOf, type SortBy, Stats } from './stats.js';

/** `Value` once `Result` has settled, if that is a promise; else at once. */
export type After<Result, Value = Awaited<Result>> = Result extends PromiseLike<unknown> ? Promise<Value> : Value;

/** The profile that is measuring this thread. */
let active: Profile | undefined;

/** Python's `cProfile.Profile`. Each stretch from `enable` to `disable` adds to it. */
export class Profile {
  readonly #options: ProfileOptions;
  #recordings: Recording[] = [];
  #measuring: Measuring | undefined;
  /** What keeps it on: `enable`, and each run that is under way. */
  readonly #holders = new Set<object>();

  constructor(options: ProfileOptions = {}) {
    checkOptions(options);
    this.#options = { ...options };
  }

  /** Starts measuring, unless it is on already. Only one profile on a thread can be. */
  enable(): this {
    this.#hold(this);
    return this;
  }

  disable(): this {
    const measuring = this.#measuring;
    if (!measuring) return this;
    this.#holders.clear();
    this.#measuring = undefined;
    active = undefined;
    this.#recordings.push(measuring.stop());
    return this;
  }

  /**
   * `using profile = new Profile()` measures to the end of the block. Looking this up is all that `using` does at
   * the start, so that is what enables a new profile.
   */
  get [Symbol.dispose](): () => void {
    if (!this.hasMeasured) this.enable();
    return () => void this.disable();
  }

  /** Calls a function with the profile on, until it returns or throws, or until its promise settles. */
  runcall<Args extends unknown[], Result>(func: (...args: Args) => Result, ...args: Args): After<Result> {
    if (typeof func !== 'function') throw new UsageError('runcall takes a function, then its arguments');
    const holder = {};
    this.#hold(holder);
    return afterwards(
      () => func(...args),
      () => this.#release(holder),
    );
  }

  /** Runs a function, or a script that sees only globals and `require`. If either gives a promise, so does this. */
  run<Result>(code: () => Result): After<Result, this>;
  run(code: string): this;
  run(code: string | (() => unknown)): this | Promise<this> {
    return this.#thenThis(this.evaluate(code));
  }

  /** Runs a script that also sees these variables, and leaves its own in `locals`. */
  runctx(code: string, globals: object = {}, locals: object = globals): this {
    return this.#thenThis(this.evaluate(code, globals, locals)) as this;
  }

  /** Disables the profile, and gives what it has measured. */
  createStats(): Stats {
    return new Stats(this);
  }

  /** Disables the profile, and prints the table that the commands print. */
  printStats(sortOrOptions: SortBy | readonly SortBy[] | PrintOptions = {}): this {
    const isOptions = typeof sortOrOptions === 'object' && !Array.isArray(sortOrOptions);
    if (isOptions) checkOptionNames('printStats', sortOrOptions, PRINT_OPTIONS);
    if (typeof sortOrOptions === 'number' && sortOrOptions > 2) {
      throw new UsageError(`printStats takes a sort key; for that many rows, pass { limit: ${sortOrOptions} }`);
    }
    const recording = this.recording();
    printerWith((isOptions ? sortOrOptions : { sort: sortOrOptions }) as PrintOptions)(recording);
    return this;
  }

  /** Disables the profile, and writes a pstats file, or the format that an ending such as `.calltime` names. */
  dumpStats(file: string | URL): this {
    const recording = this.recording();
    dumperTo(pathOf(file))(recording);
    return this;
  }

  /** Times this many empty calls on the profile's clock, and gives the seconds that one costs: a `bias`. */
  calibrate(calls = 10_000): number {
    if (!Number.isInteger(calls) || calls < 1) throw new UsageError(`calibrate takes a number of calls, not ${calls}`);
    return calibrated(calls, this.#options);
  }

  /** @internal */
  get hasMeasured(): boolean {
    return this.#recordings.length > 0;
  }

  /** @internal Runs code or a function, and gives its value. */
  evaluate(code: string | (() => unknown), globals?: object, locals: object | undefined = globals): unknown {
    if (typeof code === 'function') return this.runcall(code);
    if (typeof code !== 'string')
      throw new UsageError('the code to run must be a string or a function, as in run(() => work(x))');
    const script = new CodeString(code, globals ?? {}, locals ?? {});
    const { isTraced } = this.#hold(script, script);
    return afterwards(
      () => script.run(isTraced),
      () => {
        this.#release(script);
        script.keepVariables();
      },
    );
  }

  /** @internal Disables the profile, and gives all that it has measured. */
  recording(): Recording {
    this.disable();
    if (!this.hasMeasured) return withNotes(merge([]), ['the profile was never enabled']);
    this.#recordings = [merge(this.#recordings)];
    return this.#recordings[0];
  }

  #hold(holder: object, script?: CodeString): Measuring {
    if (active && active !== this)
      throw new CalltimeError('another Profile is enabled on this thread: disable it first');
    this.#measuring ??= startMeasuring(this.#options, script);
    active = this;
    this.#holders.add(holder);
    return this.#measuring;
  }

  #release(holder: object): void {
    if (this.#holders.delete(holder) && this.#holders.size === 0) this.disable();
  }

  #thenThis(result: unknown): this | Promise<this> {
    return isThenable(result) ? Promise.resolve(result).then(() => this) : this;
  }
}

/** Like `try` and `finally`, but waits for a promise. */
export function afterwards<Result>(work: () => Result, finish: () => void): After<Result> {
  let isPending = false;
  try {
    const result = work();
    isPending = isThenable(result);
    return (isPending ? Promise.resolve(result).finally(finish) : result) as After<Result>;
  } finally {
    if (!isPending) finish();
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}
