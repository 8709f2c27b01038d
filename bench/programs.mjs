// Runs the workloads, plain and under calltime, with a cache of their own.
import { join } from 'node:path';
import { root } from '../scripts/tools.mjs';
import { CLI, ratios, scratchFolder, timeCommand } from './measure.mjs';

const folder = scratchFolder();
export const cacheEnv = { XDG_CACHE_HOME: folder };
export const OUTPUT = join(folder, 'out.calltime');

export const workload = (file) => join(root, 'bench/workloads', file);
export const preload = (name) => ['--require', join(root, 'bench/preloads', `${name}.cjs`)];
export const scratchFile = (name) => join(folder, name);

/** Runs Node with these arguments. `seconds` is the whole command, and `own` is what the program saw of itself. */
export function runNode(args, { through = [], env } = {}) {
  const options = { cwd: root, env: { ...cacheEnv, ...env } };
  const { seconds, stdout, stderr } = timeCommand(
    process.execPath,
    [...through, ...preload('stopwatch'), ...args],
    options,
  );
  return { seconds, stdout, own: JSON.parse(/^stopwatch (.*)/m.exec(stderr)[1]) };
}

/** The ratios of whole commands, from what `runNode` gave in each round. */
export const elapsedRatios = (runs, baseline) => ratios(runs, baseline, (run) => run.seconds);

export function runTraced(args, flags = [], cli = CLI) {
  return runNode(args, { through: [cli, 'trace', ...flags, '-o', OUTPUT, '--', process.execPath] });
}
