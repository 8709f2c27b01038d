import { linux } from './linux.js';
import type { Address } from './node-flags.js';
import { unix } from './unix.js';
import { windows } from './windows.js';

export interface Listener extends Address {
  /** Whether a thread other than the main one serves it, as with an inspector, where the system can tell. */
  readonly isOffMainThread?: boolean;
}

export interface ProcessInfo {
  readonly name: string;
  readonly isNode: boolean;
  /** Those of NODE_OPTIONS where they can be read, then those of the command line. */
  readonly words: readonly string[];
  /** What the process would do with SIGUSR1. `blocked` also holds for the first moments of every Node process. */
  readonly signal: 'handled' | 'blocked' | 'fatal' | 'unknown';
  /** Its pid as it sees it, which is another in a container. */
  readonly ownPid: number;
  readonly isStopped?: boolean;
  /** Where the system can tell. */
  readonly isClusterWorker?: boolean;
  readonly hasOtherNetwork?: boolean;
  readonly ageMs?: number;
}

/** What attaching needs to know from the operating system. */
export interface System {
  /** `undefined` if there is no such process. Throws `EACCES` where it may not be looked at. */
  inspect(pid: number): ProcessInfo | undefined;
  parents(): Map<number, number>;
  /** Much faster than `parents`. It may be false where the system cannot tell. */
  isChildless?(pid: number): boolean;
  listenersOf(pid: number): Listener[];
  /** Whether any process listens on the port. */
  isTaken(port: number): boolean;
  requestInspector(pid: number): void;
  /** A number that grows when Node's own handler gets SIGUSR1, where the system can tell. */
  handledSignals(pid: number): number | undefined;
}

export const system: System = process.platform === 'linux' ? linux : process.platform === 'win32' ? windows : unix;
