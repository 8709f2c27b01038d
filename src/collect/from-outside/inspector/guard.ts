import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { HELPER_NAME_PREFIX } from '../../core/helper-thread.js';
import { OWN_FILES } from '../../core/own-files.js';
import { within } from '../../core/waiting.js';
import type { Session } from '../../v8/session.js';
import { call } from './evaluate.js';
import { guardThread, startGuard } from './in-target-guard.js';

// An inspector that calltime opened must close whatever happens to calltime. From the signal until the first
// connection, a process of ours answers for that: the closer. From then on a thread in the target does: the guard.

export const LEASE_KEY = 'calltime.inspector';

const RELEASE_LIMIT_MS = 2000;

/** A process that gets SIGUSR1, and how to find the inspector that it then opens. */
export interface Signalled {
  readonly pid: number;
  readonly flaggedPort: number;
  readonly passedOver: readonly number[];
}

export interface CloserTask {
  readonly target: Signalled;
  /** Those of the target's cluster. */
  readonly workers: readonly Signalled[];
}

export interface Closer {
  /** There is nothing to close. */
  dismiss(): void;
  /** The guard has taken over the target. The workers' inspectors are closed when this process ends. */
  relieve(): void;
  /** Unless relieved, leaves it to wait for the inspector and close it, as it also does if this process dies. */
  handOver(): void;
}

export function startCloser(task: CloserTask): Closer {
  const child = spawn(process.execPath, [OWN_FILES.closer, JSON.stringify(task)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, NODE_OPTIONS: undefined },
    windowsHide: true,
  });
  child.on('error', () => {}).unref();
  child.stdin.on('error', () => {});
  const dismiss = (): void => void child.kill('SIGKILL');
  let isRelieved = false;
  return {
    dismiss,
    relieve() {
      isRelieved = true;
      if (task.workers.length > 0) child.stdin.write('\n');
      else dismiss();
    },
    handOver() {
      if (!isRelieved) child.stdin.destroy();
    },
  };
}

export interface Guard {
  /** Closes the inspector, unless another calltime uses it. False if the target can do so only later. */
  release(): Promise<boolean>;
}

/** `undefined` if the inspector is not calltime's to close, or if the session ends first. */
export async function postGuard(session: Session, isOpener: boolean): Promise<Guard | undefined> {
  const server = createServer({ allowHalfOpen: true }).listen(0, '127.0.0.1').unref();
  try {
    await once(server, 'listening');
    const connected = new Promise<Socket>((resolve) => server.once('connection', resolve));
    const lifelinePort = (server.address() as AddressInfo).port;
    const options = { key: LEASE_KEY, threadName: `${HELPER_NAME_PREFIX}guard`, lifelinePort, isOpener };
    if (!(await call(session, startGuard, guardThread, options))) return undefined;
    const lifeline = await Promise.race([connected, session.closed]);
    return lifeline ? guardAt(lifeline) : undefined;
  } finally {
    server.close();
  }
}

function guardAt(lifeline: Socket): Guard {
  const ended = new Promise<true>((resolve) => {
    for (const event of ['end', 'error']) lifeline.on(event, () => resolve(true));
  });
  lifeline.resume().unref();
  return {
    async release() {
      lifeline.end();
      return (await within(RELEASE_LIMIT_MS, ended)) ?? false;
    },
  };
}
