import { existsSync } from 'node:fs';
import { delimiter, resolve, sep } from 'node:path';
import { attempt, codeOf } from '../../model/errors.js';
import { DURATION_MS, type Quantity, RATE_HZ, SIZE_BYTES } from '../../model/quantities.js';
import { FASTEST_RESTING_HZ, samplerSpinsAt } from '../os/runtimes.js';
import { OWN_FILES } from './own-files.js';
import type { Sampling } from './sampling.js';
import { warnOnce } from './warn.js';

const MODES = ['sample', 'count', 'trace', 'manual', 'off'] as const;
/** What CALLTIME_MODE takes. */
export const PRELOAD_MODES = [...MODES, 'heap'] as const;
export const SAMPLE_MODES = ['wall', 'busy', 'cpu', 'alloc', 'heap'] as const;
export const TRACE_CLOCKS = ['stack', 'wall', 'cpu'] as const;

/** All that the agent needs to know. It is plain data, so it passes to other threads and processes. */
export interface Settings {
  readonly mode: (typeof MODES)[number];
  /** Absolute, so that `process.chdir` changes nothing. */
  readonly directory: string;
  readonly tag?: string;
  /** How long one file is appended to. */
  readonly windowMs: number;
  readonly maxDiskBytes: number;
  /** When to stop recording, in milliseconds since the epoch. */
  readonly untilMs?: number;
  readonly subprocesses: boolean;
  /** Whether work is labelled with the HTTP route that caused it. */
  readonly requests: boolean;
  /** Whether `calltime run` or `trace` started this, and so owns the folder. */
  readonly isLaunched: boolean;
  /** Of that command. */
  readonly commandPid?: number;
  /** Whether that command's SCRIPT is TypeScript, which calltime must then run. */
  readonly isGivenTypeScript?: boolean;

  readonly rateHz: number;
  readonly sampleMode: (typeof SAMPLE_MODES)[number];
  /** Whether the command takes the stacks, so that the agent only counts. */
  readonly isSampledOutside?: boolean;

  readonly clock: (typeof TRACE_CLOCKS)[number];
  readonly builtins: boolean;
  readonly async: boolean;
  /** Globs, relative to `root`. */
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly root: string;
}

/** Carries the settings of `calltime run` and `trace`, as JSON. It is not public, and overrides what is. */
export const LAUNCH_VARIABLE = 'CALLTIME_LAUNCH';

const YARN_PRELOAD = /^--require (\S*\.pnp\.cjs|".*?\.pnp\.cjs")/;

export const DEFAULT_SETTINGS: Omit<Settings, 'root'> = {
  mode: 'sample',
  directory: 'calltime-profiles',
  windowMs: 60_000,
  maxDiskBytes: 1e9,
  subprocesses: true,
  requests: false,
  isLaunched: false,
  rateHz: 100,
  sampleMode: 'wall',
  clock: 'stack',
  builtins: true,
  async: false,
  include: [],
  exclude: [],
};

/** A wrong value warns and falls back. */
export function readSettings(env: NodeJS.ProcessEnv = process.env): Settings {
  function read<Value>(name: string, expected: string, parse: (text: string) => Value | undefined): Value | undefined {
    const text = env[name];
    if (!text) return undefined;
    const value = parse(text);
    if (value === undefined) warnOnce(`${name}=${text} is ignored: expected ${expected}`);
    return value;
  }
  const amount = (name: string, { expected, parse }: Quantity): number | undefined => read(name, expected, parse);
  const defaultRateHz = samplerSpinsAt(DEFAULT_SETTINGS.rateHz) ? FASTEST_RESTING_HZ : DEFAULT_SETTINGS.rateHz;
  const globs = (name: string): string[] => env[name]?.split(delimiter).filter(Boolean) ?? [];
  const choice = <Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined =>
    read(name, `one of ${choices.join(', ')}`, (text) => choices.find((it) => it === text.trim().toLowerCase()));
  const mode = choice('CALLTIME_MODE', PRELOAD_MODES) ?? DEFAULT_SETTINGS.mode;

  return {
    ...DEFAULT_SETTINGS,
    ...(mode === 'heap' ? { sampleMode: mode } : { mode }),
    requests: ['1', 'true'].includes(choice('CALLTIME_REQUESTS', ['1', '0', 'true', 'false']) ?? ''),
    directory: resolve(env.CALLTIME_DIR || DEFAULT_SETTINGS.directory),
    tag: env.CALLTIME_TAG || undefined,
    windowMs: amount('CALLTIME_WINDOW', DURATION_MS) ?? DEFAULT_SETTINGS.windowMs,
    maxDiskBytes: amount('CALLTIME_MAX_DISK', SIZE_BYTES) ?? DEFAULT_SETTINGS.maxDiskBytes,
    isLaunched: Boolean(env[LAUNCH_VARIABLE]),
    rateHz: amount('CALLTIME_RATE', RATE_HZ) ?? defaultRateHz,
    include: globs('CALLTIME_INCLUDE'),
    exclude: globs('CALLTIME_EXCLUDE'),
    root: workingFolder(),
    ...read(LAUNCH_VARIABLE, 'JSON', (text) => attempt((): Partial<Settings> => JSON.parse(text))),
  };
}

/** A daemon's working folder may have been deleted. */
export function workingFolder(): string {
  return attempt(process.cwd) ?? sep;
}

export function samplingOf({ sampleMode, rateHz }: Settings): Sampling {
  return { mode: sampleMode, rateHz };
}

/** Whether the agent runs V8's sampler. */
export function usesV8Sampler({ mode, isSampledOutside }: Settings): boolean {
  return (mode === 'sample' || mode === 'count') && !isSampledOutside;
}

/** Whether the time to record, as `--duration` gives it, has passed. */
export function isOver({ untilMs }: Settings): boolean {
  return untilMs !== undefined && Date.now() >= untilMs;
}

/** Whether the `calltime run` or `trace` that started this process has taken its folder away, and gone. */
export function hasCommandEnded({ isLaunched, directory, commandPid }: Settings): boolean {
  return isLaunched && !existsSync(directory) && (commandPid === undefined || !isRunning(commandPid));
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** The time between flushes that the stress suite asks for. The variable is not public. */
export function flushIntervalMs(): number | undefined {
  return Number(process.env.CALLTIME_FLUSH_MS) || undefined;
}

/** The part of NODE_OPTIONS without which no package can be found under Yarn's Plug'n'Play. Elsewhere it is empty. */
export function yarnPreloadOf(nodeOptions: string | undefined): string {
  return YARN_PRELOAD.exec(nodeOptions ?? '')?.[0] ?? '';
}

/** NODE_OPTIONS with our preload first. Only Yarn's stays before it, since that one replaces Node's resolver. */
export function withPreload(nodeOptions: string | undefined, path: string = OWN_FILES.register): string {
  const preload = preloadOption(path);
  if (nodeOptions?.includes(preload)) return nodeOptions;
  const yarn = yarnPreloadOf(nodeOptions);
  return [yarn, preload, nodeOptions?.slice(yarn.length).trimStart()].filter(Boolean).join(' ');
}

/** The reverse of `withPreload`. */
export function withoutPreload(nodeOptions: string): string {
  const preload = preloadOption(OWN_FILES.register);
  return nodeOptions.replace(`${preload} `, '').replace(` ${preload}`, '');
}

/** Node splits NODE_OPTIONS at spaces, and reads escapes inside double quotes. */
function preloadOption(path: string): string {
  return `--require ${/^[\w@%+=:,./-]+$/.test(path) ? path : `"${path.replace(/["\\]/g, '\\$&')}"`}`;
}
