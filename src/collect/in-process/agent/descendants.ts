import { basename } from 'node:path';
import { ANCESTOR_VARIABLE } from '../../core/identity.js';
import { LAUNCH_VARIABLE, type Settings, withPreload } from '../../core/settings.js';
import { intercept } from '../patches/intercept.js';

/** Sets the variables that the processes below this one go by. */
export function informDescendants(settings: Settings): void {
  process.env[ANCESTOR_VARIABLE] = String(process.pid);
  if (!settings.subprocesses) process.env[LAUNCH_VARIABLE] = JSON.stringify({ ...settings, mode: 'off' });
  // A relative folder would be another one for a child that starts elsewhere.
  if (!settings.isLaunched) process.env.CALLTIME_DIR = settings.directory;
}

/** A child's options after Node has worked them out. */
interface Spawning {
  readonly file: string;
  envPairs?: string[];
}

/** Under `run` and `trace`, sees to it that the children of this thread are profiled, and lose nothing if it kills them. */
export function lookAfterChildren(settings: Settings): void {
  if (!settings.isLaunched || !settings.subprocesses) return;
  reachNodeChildren(settings);
  (require('./last-call.js') as typeof import('./last-call.js')).makeLastCalls(settings.directory);
}

/** Gives our variables also to a Node child whose `env` leaves them out. */
function reachNodeChildren(settings: Settings): void {
  const variables = { [LAUNCH_VARIABLE]: JSON.stringify(settings), [ANCESTOR_VARIABLE]: String(process.pid) };

  function addVariables([options]: unknown[]): undefined {
    const spawning = options as Spawning | undefined;
    if (!spawning?.envPairs || (spawning.file !== process.execPath && basename(spawning.file) !== 'node')) return;
    const pairs = spawning.envPairs;
    const given = (name: string): string | undefined =>
      pairs.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1);
    spawning.envPairs = [
      ...pairs.filter((pair) => !pair.startsWith('NODE_OPTIONS=')),
      `NODE_OPTIONS=${withPreload(given('NODE_OPTIONS'))}`,
      ...Object.entries(variables).flatMap(([name, value]) => (given(name) === undefined ? `${name}=${value}` : [])),
    ];
  }

  const { ChildProcess }: typeof import('node:child_process') = require('node:child_process');
  intercept(ChildProcess.prototype, 'spawn', addVariables);
  // Below `spawnSync` and its kin, so that the errors they throw have no frame of ours.
  const { binding } = process as { binding?: (name: string) => object };
  const isQuiet = binding?.name === 'binding' && !('permission' in process);
  if (isQuiet) intercept(binding('spawn_sync'), 'spawn', addVariables);
}
