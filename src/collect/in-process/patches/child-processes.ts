import { basename } from 'node:path';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { copyOf } from '../../core/cross-realm.js';
import { ANCESTOR_VARIABLE } from '../../core/identity.js';
import { LAUNCH_VARIABLE, type Settings, withoutPreload, withPreload } from '../../core/settings.js';
import { requestFlush } from '../../protocol/flush-before-kill.js';
import { intercept } from './patch.js';

const PRELOAD_IS_HIDDEN = 'calltime.preloadIsHidden';
const IS_WINDOWS = process.platform === 'win32';
const NODE_NAME = IS_WINDOWS ? /^node(\.exe)?$/i : /^node$/;

/** Sets the variables that the processes below this one go by. */
export function informDescendants(settings: Settings): void {
  const { env } = process;
  env[ANCESTOR_VARIABLE] = String(process.pid);
  if (!settings.subprocesses) env[LAUNCH_VARIABLE] = JSON.stringify({ ...settings, mode: 'off' });
  // A relative folder would be another one for a child that starts elsewhere.
  if (!settings.isLaunched) env.CALLTIME_DIR = settings.directory;

  // Tools such as Next.js rebuild NODE_OPTIONS with one value for each option, and two `--require`s then break the
  // child. So beside one of the program's, ours leaves the variable, and goes back in as each child is started.
  const theirs = withoutPreload(env.NODE_OPTIONS ?? '');
  if (theirs !== env.NODE_OPTIONS && /(^|\s)(--require|-r)\b/.test(theirs) && spawnSyncBinding()) {
    env.NODE_OPTIONS = theirs;
    setEnvironmentData(PRELOAD_IS_HIDDEN, true);
  }
}

/**
 * Sees to it that the children of this thread are profiled and, under `run` and `trace`, lose nothing if it kills them.
 */
export function lookAfterChildren(settings: Settings): void {
  const followsAll = settings.isLaunched && settings.subprocesses;
  const isHidden = getEnvironmentData(PRELOAD_IS_HIDDEN) === true;
  if (!followsAll && !isHidden) return;
  const { ChildProcess } = process.getBuiltinModule('node:child_process');
  const variables = { [LAUNCH_VARIABLE]: JSON.stringify(settings), [ANCESTOR_VARIABLE]: String(process.pid) };

  /** A Node child gets our variables also where its `env` leaves them out. */
  function childEnv(file: unknown, pairs: readonly string[]): readonly string[] {
    const given = (name: string): string | undefined => pairs.find((pair) => sets(pair, name))?.slice(name.length + 1);
    const isFollowed = followsAll && (file === process.execPath || NODE_NAME.test(basename(String(file))));
    if (!isFollowed && !(isHidden && given('NODE_OPTIONS') !== undefined)) return pairs;
    const missing = Object.entries(variables).filter(([name]) => isFollowed && given(name) === undefined);
    return [
      ...pairs.filter((pair) => !sets(pair, 'NODE_OPTIONS')),
      `NODE_OPTIONS=${withPreload(given('NODE_OPTIONS'))}`,
      ...missing.map(([name, value]) => `${name}=${value}`),
    ];
  }

  function beforeSpawn(args: unknown[]): undefined {
    // The child's options after Node has worked them out.
    const options = args[0] as { file?: unknown; envPairs?: readonly string[] } | undefined;
    const pairs = options?.envPairs;
    if (Array.isArray(pairs)) Object.assign(options as object, { envPairs: childEnv(options?.file, copyOf(pairs)) });
  }
  intercept(ChildProcess.prototype, 'spawn', beforeSpawn);
  intercept(spawnSyncBinding() ?? {}, 'spawn', beforeSpawn);
  intercept(process, 'execve', (args) => {
    const env = args[2] ?? process.env;
    const { NODE_OPTIONS } = env as NodeJS.ProcessEnv;
    if (isHidden && NODE_OPTIONS !== undefined) args[2] = { ...env, NODE_OPTIONS: withPreload(NODE_OPTIONS) };
    return undefined;
  });
  if (!followsAll) return;

  function beforeSignal(pid: unknown, signal: unknown): undefined {
    if (signal !== 0 && Number(pid) !== process.pid) requestFlush(settings.directory, pid);
  }
  intercept(ChildProcess.prototype, 'kill', (args, child) => beforeSignal((child as { pid?: number }).pid, args[0]));
  intercept(process, '_kill', (args) => beforeSignal(args[0], args[1]));
}

/** On Windows the case of a variable's name makes no difference. */
function sets(pair: string, name: string): boolean {
  return (IS_WINDOWS ? pair.toUpperCase() : pair).startsWith(`${name}=`);
}

/** It lies below `spawnSync` and its kin, so the errors that they throw have no frame of ours. */
function spawnSyncBinding(): object | undefined {
  const { binding } = process as { binding?: (name: string) => object };
  const isQuiet = binding?.name === 'binding' && !('permission' in process);
  return isQuiet ? binding('spawn_sync') : undefined;
}
