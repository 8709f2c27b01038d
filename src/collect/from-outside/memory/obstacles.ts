import { attempt, causeOf, codeOf } from '../../../model/errors.js';
import { readProc, statusOf } from '../../os/proc.js';
import { UnknownLayout } from './heap/layout.js';
import { isTorn } from './target-memory.js';

// Why a process cannot be read from outside. Each text completes "since ...", and ends with what to do.

/** Of an error from opening a process. `undefined` if it has ended, or is in the middle of an `exec`. */
export function obstacleOf(error: unknown, pid: number): string | undefined {
  if (error instanceof UnknownLayout)
    return `its Node ${error.message}; use an official build of Node 20, 22, 24 or 26`;
  const code = codeOf(error);
  if (isTorn(error) || code === 'ENOENT' || code === 'ESRCH') return undefined;
  if (code === undefined) throw error;
  if (code !== 'EACCES' && code !== 'EPERM') return `it cannot be read (${causeOf(error)}); mend that and try again`;
  const isOwn = attempt(() => statusOf(`${pid}`).Uid)?.startsWith(`${process.getuid?.()}\t`);
  const cause =
    isOwn && hasYama() ? 'kernel.yama.ptrace_scope forbids reading its memory' : 'this user may not read its memory';
  return `${cause}; run calltime as root, or with CAP_SYS_PTRACE`;
}

/** Then only an ancestor may read a process, at most. */
export function hasYama(): boolean {
  return Number(attempt(() => readProc('sys/kernel/yama/ptrace_scope'))) > 0;
}
