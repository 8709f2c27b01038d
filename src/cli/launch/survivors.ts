import { readdirSync, readFileSync } from 'node:fs';
import type { Process, Recording } from '../../model/recording.js';

type Survivor = Pick<Process, 'pid' | 'command'>;

/** The descendants of a command that has ended which still run. `mark` is in the environment of each. */
export function findSurvivors(mark: string, recording: Recording): Survivor[] {
  if (process.platform === 'linux') return withEnvironmentHolding(mark);
  const recorded = new Map(recording.threads.map(({ process }) => [process.id, process]));
  return [...recorded.values()].filter(({ pid }) => pid !== undefined && isAlive(pid));
}

/** Also finds those that have recorded nothing yet, or are not Node. */
function withEnvironmentHolding(mark: string): Survivor[] {
  return attempt(() => readdirSync('/proc'), []).flatMap((pid) =>
    attempt(() => {
      if (!/^\d+$/.test(pid) || !readFileSync(`/proc/${pid}/environ`).includes(mark)) return [];
      return [{ pid: Number(pid), command: readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ').trim() }];
    }, []),
  );
}

function isAlive(pid: number): boolean {
  return attempt(() => process.kill(pid, 0), false);
}

/** A process may end at any moment, or be another user's. */
function attempt<Value>(look: () => Value, otherwise: Value): Value {
  try {
    return look();
  } catch {
    return otherwise;
  }
}
