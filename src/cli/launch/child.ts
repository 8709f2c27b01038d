import {
  type ChildProcess,
  type SendHandle,
  type Serializable,
  type SpawnOptions,
  spawnSync,
} from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import spawn from 'cross-spawn';
import { statFields } from '../../collect/for-cli/launch.js';
import { codeOf, messageOf, UsageError } from '../../model/errors.js';
import type { Program } from './program.js';

export type Ending = { readonly code: number } | { readonly signal: NodeJS.Signals };

export interface Child {
  /** There is none if it could not be started. */
  readonly pid: number | undefined;
  readonly ended: Promise<Ending>;
  /** As Ctrl-C would. On Windows it ends the program at once. */
  interrupt(): void;
}

const IS_WINDOWS = process.platform === 'win32';
/** calltime outlives these, so that it can report. */
const CAUGHT: readonly NodeJS.Signals[] = IS_WINDOWS
  ? ['SIGINT', 'SIGBREAK', 'SIGHUP']
  : ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'];

/**
 * Starts the program so that calltime stands in for it: streams, signals and IPC messages pass through.
 *
 * With `outputFd`, calltime keeps the terminal. What the program would write there goes to that descriptor, and
 * it runs in a process group of its own, which gets the signals that the terminal would have sent.
 */
export function startChild({ command, args }: Program, env: NodeJS.ProcessEnv, outputFd?: number): Child {
  const detached = outputFd !== undefined && !IS_WINDOWS;
  const streams = [0, 1, 2].map((fd) => (outputFd === undefined || !isatty(fd) ? fd : fd === 0 ? 'ignore' : outputFd));
  const sharesTerminal = outputFd === undefined && [0, 1, 2].some(isatty);

  function forward(signal: NodeJS.Signals): void {
    // On Windows these are events of the console, which every process in it gets.
    if (IS_WINDOWS) return;
    // The terminal has sent these to the program already.
    if (sharesTerminal && (signal === 'SIGINT' || signal === 'SIGQUIT') && !isInBackground()) return;
    if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
    if (detached) process.kill(-child.pid, signal);
    else child.kill(signal);
  }

  const listeners = CAUGHT.map((signal) => [signal, () => forward(signal)] as const);
  for (const [signal, listener] of listeners) process.on(signal, listener);
  const child = start(command, args, { env, detached, stdio: process.connected ? [...streams, 'ipc'] : streams });
  if (process.connected) relayMessages(child);

  const ended = once(child, 'exit')
    .then(
      ([code, signal]): Ending => (signal ? { signal } : { code }),
      (error) => {
        throw new UsageError(`cannot start ${command} (${codeOf(error)}); check that it is an executable file`);
      },
    )
    .finally(() => {
      for (const [signal, listener] of listeners) process.off(signal, listener);
    });
  return { pid: child.pid, ended, interrupt: () => (IS_WINDOWS ? terminateTree(child) : forward('SIGINT')) };
}

/** On Windows the library finds `npm.cmd` for `npm`, and quotes for cmd. It refuses what cmd cannot be given as text. */
function start(command: string, args: readonly string[], options: SpawnOptions): ChildProcess {
  try {
    return spawn(command, args, options);
  } catch (error) {
    throw new UsageError(`cannot start ${command}: ${messageOf(error)}`);
  }
}

/** Node cannot send Ctrl-C on Windows, and the program may run below a cmd.exe, which would end without it. */
function terminateTree(child: ChildProcess): void {
  spawnSync('taskkill', ['/pid', `${child.pid}`, '/t', '/f'], { stdio: 'ignore', windowsHide: true });
  child.kill();
}

/** Whether the terminal's keys go to another job, so that a signal must have come from `kill`. Only Linux tells. */
function isInBackground(): boolean {
  try {
    const [, , ownGroup, , , foregroundGroup] = statFields(readFileSync('/proc/self/stat', 'latin1'));
    return ownGroup !== foregroundGroup;
  } catch {
    return false;
  }
}

function relayMessages(child: ChildProcess): void {
  // A side that has just gone cannot be sent to, which is no fault of the other.
  const ignore = (): void => {};
  process.on('message', (message, handle) => child.send(message as Serializable, handle as SendHandle, ignore));
  child.on('message', (message, handle) => process.send?.(message, handle, {}, ignore));
  process.on('disconnect', () => child.connected && child.disconnect());
  child.on('disconnect', () => process.connected && process.disconnect?.());
}

/** Ends calltime the way that the program ended, once all output is written. */
export function endAs(ending: Ending): void {
  if ('code' in ending) {
    process.exitCode = ending.code;
    return;
  }
  process.exitCode = 128 + constants.signals[ending.signal];
  process.once('beforeExit', () => {
    // Adding and removing a listener restores the default action, which Node replaces for SIGPIPE and SIGUSR1.
    if (ending.signal !== 'SIGKILL') process.on(ending.signal, () => {}).removeAllListeners(ending.signal);
    process.kill(process.pid, ending.signal);
  });
}
