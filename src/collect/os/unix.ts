import { basename } from 'node:path';
import { type Address, parseAddress } from './node-flags.js';
import type { System } from './system.js';
import { checkHasEnded, isNodeExecutable, linesOf, parentsIn } from './tools.js';

/** macOS and the BSDs, through `ps` and `lsof`. */
export const unix: System = {
  inspect(pid) {
    const [state, ...words] =
      linesOf('ps', '-ww', '-o', 'state=', '-o', 'args=', '-p', `${pid}`)[0]?.split(/\s+/) ?? [];
    if (!state) return checkHasEnded('ps', pid);
    if (state.startsWith('Z')) return undefined;
    // Unlike the command line, the executable's name does not change with `process.title`.
    const [executable] = namesOfOpenFiles('-a', '-p', `${pid}`, '-d', 'txt');
    if (!executable)
      return linesOf('ps', '-o', 'state=', '-p', `${pid}`)[0]?.startsWith('Z') ? undefined : checkHasEnded('lsof', pid);
    return {
      name: basename(executable),
      isNode: isNodeExecutable(executable),
      words,
      signal: words.includes('--disable-sigusr1') ? 'blocked' : 'unknown',
      ownPid: pid,
      isStopped: state.startsWith('T'),
    };
  },
  parents: () => parentsIn(linesOf('ps', '-A', '-o', 'pid=', '-o', 'ppid=')),
  listenersOf: (pid) => listeners('-a', '-p', `${pid}`, '-iTCP'),
  isTaken: (port) => listeners(`-iTCP:${port}`).length > 0,
  requestInspector: (pid) => void process.kill(pid, 'SIGUSR1'),
  handledSignals: () => undefined,
};

function listeners(...selection: string[]): Address[] {
  return namesOfOpenFiles(...selection, '-sTCP:LISTEN').map(
    (name) => parseAddress(name.replace('*', '0.0.0.0')) as Address,
  );
}

function namesOfOpenFiles(...selection: string[]): string[] {
  return linesOf('lsof', '-nPw', '-Fn', ...selection).flatMap((line) => (line.startsWith('n') ? [line.slice(1)] : []));
}
