import { readdirSync, readFileSync } from 'node:fs';
import { isRunning } from '../../collect/for-cli/settings.js';
import { attempt } from '../../model/errors.js';
import type { Process, Recording } from '../../model/recording.js';

type Survivor = Pick<Process, 'pid' | 'command'>;

/** The descendants of a command that has ended which still run. `mark`, if any, is in the environment of each. */
export function findSurvivors(mark: string | undefined, recording: Recording): Survivor[] {
  if (process.platform === 'linux' && mark) return withEnvironmentHolding(mark);
  const recorded = new Map(recording.threads.map(({ process }) => [process.id, process]));
  return [...recorded.values()].filter(({ pid }) => pid !== undefined && isRunning(pid));
}

/** Also finds those that have recorded nothing yet, or are not Node. Any may end meanwhile, or be another user's. */
function withEnvironmentHolding(mark: string): Survivor[] {
  return (attempt(() => readdirSync('/proc')) ?? [])
    .filter((pid) => /^\d+$/.test(pid) && hasInEnvironment(Number(pid), mark))
    .map((pid) => ({ pid: Number(pid), command: read(pid, 'cmdline').replaceAll('\0', ' ').trim() }))
    .filter(({ command }) => command !== '');
}

/** Only Linux tells. */
export function hasInEnvironment(pid: number, mark: string): boolean {
  return read(`${pid}`, 'environ').includes(mark);
}

function read(pid: string, file: string): string {
  return attempt(() => readFileSync(`/proc/${pid}/${file}`, 'utf8')) ?? '';
}
