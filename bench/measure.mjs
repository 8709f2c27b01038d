import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../scripts/tools.mjs';

export const CLI = join(root, 'dist/cli/main.js');
export const REGISTER = join(root, 'dist/register.js');

/** A folder that is removed when the benchmark ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'calltime-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a command to its end, and gives its output and the seconds that it took. A failure throws. */
export function timeCommand(command, args, { env, ...options } = {}) {
  const startMs = performance.now();
  const result = spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    ...options,
    env: { ...process.env, ...env },
  });
  const seconds = (performance.now() - startMs) / 1000;
  if (result.status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${result.error ?? result.stderr}`);
  return { seconds, stdout: result.stdout, stderr: result.stderr };
}

/**
 * Runs every contender once in each round, in an order that rotates, so that the machine's drift hits all alike.
 * Gives what each one returned, by round, as soon as `isEnough(rounds, costs)` holds.
 */
export async function interleave(contenders, isEnough) {
  const names = Object.keys(contenders);
  const costs = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; !isEnough(round, costs); round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      costs[name].push(await contenders[name]());
    }
  }
  return costs;
}

export function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));
}

/** The ratio of two contenders within each round. `costOf` picks the number, where they return more than that. */
export function ratios(costs, baseline, costOf = (cost) => cost) {
  return costs.map((cost, round) => costOf(cost) / costOf(baseline[round]));
}
