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
 * A contender returns its cost as a number. Gives each one's costs, by round.
 */
export async function interleave(contenders, rounds) {
  const names = Object.keys(contenders);
  const costs = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      costs[name].push(await contenders[name]());
    }
  }
  return costs;
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The ratio of two contenders within each round. */
export function ratios(costs, baseline) {
  return costs.map((cost, round) => cost / baseline[round]);
}
