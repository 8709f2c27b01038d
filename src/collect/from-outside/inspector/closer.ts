// An inspector that calltime opened must close whatever happens to calltime. A detached process, the closer, answers
// for that. calltime tells it of each inspector before it can open, and the system tells it when calltime has ended.
import { spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import { OWN_FILES } from '../../core/own-files.js';
import type { Claim } from './lease.js';

/** A process that gets SIGUSR1, and how to find the inspector that it then opens. */
export interface Signalled {
  readonly pid: number;
  readonly flaggedPort: number;
  readonly passedOver: readonly number[];
  /** The signal may never reach it, so the wait for its inspector has a limit. */
  readonly isUncertain?: boolean;
}

export type CloserTask = Signalled | { readonly pid: number; readonly claim: Claim };

/** A line of the closer's input. It replaces the task with that id. */
export interface CloserMessage {
  readonly id: number;
  readonly task?: CloserTask;
  /** Do it now, and not only when calltime ends. */
  readonly isDue?: boolean;
}

let input: Writable | undefined;
let lastId = 0;

/** The closer's task for one process. */
export class Closer {
  readonly #id = ++lastId;
  #task: CloserTask | undefined;

  /** Says what to do if calltime ends. */
  assign(task: CloserTask): void {
    this.#task = task;
    tell({ id: this.#id, task });
  }

  /** There is nothing to close. */
  dismiss(): void {
    if (this.#task) tell({ id: this.#id });
    this.#task = undefined;
  }

  /** Has the task done now. */
  handOver(): void {
    if (this.#task) tell({ id: this.#id, task: this.#task, isDue: true });
    this.#task = undefined;
  }
}

function tell(message: CloserMessage): void {
  input ??= startCloserProcess();
  input.write(`${JSON.stringify(message)}\n`);
}

function startCloserProcess(): Writable {
  const child = spawn(process.execPath, [OWN_FILES.closer], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, NODE_OPTIONS: undefined },
    windowsHide: true,
  });
  child.on('error', () => {}).unref();
  return child.stdin.on('error', () => {});
}
