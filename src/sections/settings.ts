import { systemClock } from './clock.js';

export interface SimpleProfilerOptions {
  /** The section that shares are taken of. Default: `'total'`. */
  readonly enclosingSection?: string;
  /** Also show the rates of up to this many latest runs. Default: 0, for none. */
  readonly resetAfterSampleCount?: number;
  /** Gets each report as one string of several lines. Default: `console.log`. */
  readonly printer?: (text: string) => unknown;
  /** The period of `report()`. Default: 30. */
  readonly reportSeconds?: number;
  /** Gives the time in milliseconds. Default: the system's monotonic clock. */
  readonly clock?: () => number;
  /** Count every run, but time only a random one in this many. Default: 1. */
  readonly sampleEvery?: number;
}

export type Settings = Required<SimpleProfilerOptions>;

export function demand(holds: boolean, what: string, expected: string, value: unknown): void {
  if (holds) return;
  throw new TypeError(`${what} must be ${expected}, not ${typeof value === 'string' ? `"${value}"` : String(value)}`);
}

export function checkName(what: string, name: unknown): void {
  demand(typeof name === 'string' && name !== '', what, 'a string that is not empty', name);
}

export function checkSeconds(what: string, seconds: unknown): void {
  demand(typeof seconds === 'number' && seconds >= 0, what, 'a number of seconds, 0 or more', seconds);
}

function checkCount(what: string, count: number, least: number): void {
  demand(Number.isInteger(count) && count >= least, what, `a whole number, ${least} or more`, count);
}

export function settingsFrom(options: SimpleProfilerOptions): Settings {
  demand(typeof options === 'object' && options !== null, 'the options', 'an object', options);
  const {
    enclosingSection = 'total',
    resetAfterSampleCount = 0,
    printer = (text: string): void => console.log(text),
    reportSeconds = 30,
    clock = systemClock,
    sampleEvery = 1,
    ...others
  } = options;
  const settings = { enclosingSection, resetAfterSampleCount, printer, reportSeconds, clock, sampleEvery };
  const [unknown] = Object.keys(others);
  if (unknown)
    throw new TypeError(`SimpleProfiler has no option ${unknown}; it has ${Object.keys(settings).join(', ')}`);
  checkName('enclosingSection', enclosingSection);
  checkCount('resetAfterSampleCount', resetAfterSampleCount, 0);
  checkCount('sampleEvery', sampleEvery, 1);
  checkSeconds('reportSeconds', reportSeconds);
  demand(typeof printer === 'function', 'printer', 'a function', printer);
  demand(typeof clock === 'function', 'clock', 'a function', clock);
  return settings;
}

/** The first reading of a clock shows whether it is of any use. */
export function checkedTimeMs(clock: () => number): number {
  const nowMs = clock();
  demand(Number.isFinite(nowMs), "the clock's result", 'a number of milliseconds', `${typeof nowMs} ${nowMs}`);
  return nowMs;
}
