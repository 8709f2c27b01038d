import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { attempt } from '../../model/errors.js';
import { CLOCK_TICK_US, statFields } from './cpu-log.js';
import { isTaken, listenersOf } from './linux-sockets.js';
import { innermostId, linkOfProc, listProc, readProc, statusOf, unlessGone } from './proc.js';
import type { ProcessInfo, System } from './system.js';

/** `node::Start`. A name proves nothing: Node is often renamed, and anything may be called `node`. */
const NODE_SYMBOL = '_ZN4node5StartEiPPc';
/** The names of exported and imported symbols come early in an executable. */
const SYMBOL_SEARCH_BYTES = 32e6;
const SEARCH_STEP_BYTES = 256 * 1024;

export const linux: System = {
  inspect,
  listenersOf,
  isTaken,
  requestInspector: (pid) => void process.kill(pid, 'SIGUSR1'),

  parents() {
    const pids = listProc('').filter((name) => /^\d+$/.test(name));
    return new Map(pids.map((pid) => [Number(pid), parentOf(pid)]));
  },

  isChildless(pid) {
    const childrenOf = (task: string): string | undefined =>
      attempt(() => readFileSync(`/proc/${pid}/task/${task}/children`, 'latin1'));
    return attempt(() => listProc(`${pid}/task`).every((task) => childrenOf(task) === '')) ?? false;
  },

  handledSignals(pid) {
    const threads = signalThreads(pid);
    return threads.length > 0
      ? threads.reduce((sum, status) => sum + Number(status.voluntary_ctxt_switches), 0)
      : undefined;
  },
};

function inspect(pid: number): ProcessInfo | undefined {
  const status = statusOf(`${pid}`);
  // /proc also answers to the id of a thread.
  if (Number(status.Tgid) !== pid || /^[ZX]/.test(status.State ?? '')) return undefined;
  const environment = readProc(`${pid}/environ`);
  const nodeOptions = /(?:^|\0)NODE_OPTIONS=([^\0]*)/.exec(environment)?.[1] ?? '';
  return {
    name: status.Name ?? '',
    isNode: runsNode(pid),
    words: [...nodeOptions.replaceAll('"', '').split(' '), ...readProc(`${pid}/cmdline`).split('\0')],
    signal: signalHandling(status),
    ownPid: innermostId(status),
    isStopped: /^[Tt]/.test(status.State ?? ''),
    isClusterWorker: /(?:^|\0)NODE_UNIQUE_ID=/.test(environment),
    hasOtherNetwork: linkOfProc(`${pid}/ns/net`) !== linkOfProc('self/ns/net'),
    ageMs: ageMsOf(pid),
  };
}

function ageMsOf(pid: number): number {
  const startTicks = Number(statFields(readProc(`${pid}/stat`))[19]);
  return 1000 * Number.parseFloat(readProc('uptime')) - (startTicks * CLOCK_TICK_US) / 1000;
}

function signalHandling({ SigBlk, SigCgt, Threads }: ReturnType<typeof statusOf>): ProcessInfo['signal'] {
  // With one thread it is a fork that is about to become another program, and still has its parent's handlers.
  if (Threads === '1') return 'blocked';
  if (hasSignal(SigCgt, constants.signals.SIGUSR1)) return 'handled';
  return hasSignal(SigBlk, constants.signals.SIGUSR1) ? 'blocked' : 'fatal';
}

/** Node's handler only wakes a thread that sleeps for nothing else, and that blocks every signal. */
function signalThreads(pid: number): ReturnType<typeof statusOf>[] {
  return listProc(`${pid}/task`)
    .map((task) => statusOf(`${pid}/task/${task}`))
    .filter(({ Name, SigBlk }) => hasSignal(SigBlk, constants.signals.SIGSEGV) && !Name?.startsWith('iou-'));
}

function hasSignal(mask: string | undefined, signal: number): boolean {
  return ((BigInt(`0x${mask ?? 0}`) >> BigInt(signal - 1)) & 1n) === 1n;
}

function parentOf(pid: string): number {
  try {
    return Number(statFields(readProc(`${pid}/stat`))[1]);
  } catch {
    // Some systems hide other users' processes.
    return 0;
  }
}

const isNodeByFile = new Map<string, boolean>();

export function runsNode(pid: number): boolean {
  const path = `/proc/${pid}/exe`;
  const found = unlessGone(() => {
    const { dev, ino } = statSync(path);
    const isNode = isNodeByFile.get(`${dev}:${ino}`) ?? hasNodeSymbol(path);
    isNodeByFile.set(`${dev}:${ino}`, isNode);
    return isNode;
  });
  return found ?? false;
}

function hasNodeSymbol(path: string): boolean {
  const fd = openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(SEARCH_STEP_BYTES + NODE_SYMBOL.length);
    for (let start = 0; start < SYMBOL_SEARCH_BYTES; start += SEARCH_STEP_BYTES) {
      const length = readSync(fd, bytes, 0, bytes.length, start);
      if (bytes.subarray(0, length).includes(NODE_SYMBOL)) return true;
      if (length < bytes.length) break;
    }
    return false;
  } finally {
    closeSync(fd);
  }
}

/** The folder in /proc of the thread that knows itself as `ownTaskId`. */
export function taskFolderOf(pid: number, ownTaskId: number): string | undefined {
  const task = listProc(`${pid}/task`).find((task) => innermostId(statusOf(`${pid}/task/${task}`)) === ownTaskId);
  return task && `/proc/${pid}/task/${task}`;
}
