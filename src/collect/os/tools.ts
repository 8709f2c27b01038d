import { spawnSync } from 'node:child_process';
import { attempt, CalltimeError } from '../../model/errors.js';

/** The lines that one of the system's commands prints. `ps` and `lsof` exit with 1, in silence, if they find nothing. */
export function linesOf(command: string, ...args: string[]): string[] {
  const options = { encoding: 'utf8', maxBuffer: 2 ** 28, windowsHide: true } as const;
  const { stdout, stderr, status, signal, error } = spawnSync(command, args, options);
  if (error) throw toolFailure(command, error.message);
  const [complaint] = nonEmptyLines(stderr);
  if (status !== 0 && (status !== 1 || complaint))
    throw toolFailure(command, complaint ?? `it ended with ${status ?? signal}`);
  return nonEmptyLines(stdout);
}

/** For a command that has said nothing of a process. Only if that has ended is this an answer. */
export function checkHasEnded(command: string, pid: number): undefined {
  if (attempt(() => process.kill(pid, 0)))
    throw toolFailure(command, `it does not list process ${pid}, which is running`);
}

function toolFailure(command: string, cause: string): CalltimeError {
  return new CalltimeError(
    `cannot look at processes, since ${command} failed (${cause}); start the program with --inspect, and use --url`,
  );
}

function nonEmptyLines(text: string): string[] {
  return text.split(/\r?\n/).flatMap((line) => line.trim() || []);
}

/** From lines that each hold a pid and its parent's. */
export function parentsIn(lines: readonly string[]): Map<number, number> {
  return new Map(lines.map((line) => line.split(/\s+/).map(Number) as [number, number]));
}

export function isNodeExecutable(path: string): boolean {
  return /(^|[\\/])node(js)?[\d.]*(\.exe)?$/i.test(path);
}
