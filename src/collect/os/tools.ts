import { spawnSync } from 'node:child_process';
import { CalltimeError } from '../../model/errors.js';

/** The lines that one of the system's commands prints. They exit with 1 when they find nothing, so that is ignored. */
export function linesOf(command: string, ...args: string[]): string[] {
  const { stdout, error } = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 2 ** 28, windowsHide: true });
  if (error) throw new CalltimeError(`cannot run ${command} to look at the process (${error.message}); use --url`);
  return stdout.split(/\r?\n/).flatMap((line) => line.trim() || []);
}

/** From lines that each hold a pid and its parent's. */
export function parentsIn(lines: readonly string[]): Map<number, number> {
  return new Map(lines.map((line) => line.split(/\s+/).map(Number) as [number, number]));
}

export function isNodeExecutable(path: string): boolean {
  return /(^|[\\/])node(js)?[\d.]*(\.exe)?$/i.test(path);
}
