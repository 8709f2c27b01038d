import type { CpuProfile } from '../../../formats/v8/profile.js';
import { CalltimeError } from '../../../model/errors.js';
import type { CpuReading } from '../../os/cpu-log.js';
import { taskFolderOf } from '../../os/linux.js';
import { unlessGone } from '../../os/proc.js';
import { NO_CPU_CLOCK, readingsAround, startPolledClock } from '../../protocol/cpu-clock.js';
import { SessionClosedError } from '../../v8/session.js';
import { callOn } from './evaluate.js';
import type { NodeInternals } from './node-internals.js';
import { ignoreRefusal } from './request-queue.js';

/** A `CpuClock` for a thread of another process, which may have to be asked. */
export interface RemoteCpuClock {
  take(profile: CpuProfile): CpuReading[] | Promise<CpuReading[]>;
  stop(): void;
}

export async function startRemoteCpuClock(node: NodeInternals, localPid: number | undefined): Promise<RemoteCpuClock> {
  const taskId = process.platform === 'linux' && localPid !== undefined ? await ownTaskId(node) : undefined;
  if (localPid === undefined || taskId === undefined) return startAskedClock(node);
  const folder = taskFolderOf(localPid, taskId);
  const clock = folder && unlessGone(() => startPolledClock(folder));
  if (!clock) throw new SessionClosedError();
  return clock;
}

/** The kernel's number for the thread, as the target sees it. */
async function ownTaskId(node: NodeInternals): Promise<number | undefined> {
  const readlink = await node.native('fs', 'readlink');
  const link = readlink && (await callOn(node.session, readlink, 'callNative', '/proc/thread-self', 'utf8'));
  return link?.type === 'string' ? Number(link.value.split('/').pop()) : undefined;
}

async function startAskedClock(node: NodeInternals): Promise<RemoteCpuClock> {
  const usage = await node.native('process_methods', 'threadCpuUsage');
  const cells = await node.variableOf('threadCpuUsage', 'threadCpuValues');
  if (!usage || !cells) throw new CalltimeError(NO_CPU_CLOCK);
  const readUs = async (): Promise<number> => (await callOn(node.session, usage, 'threadCpuUs', cells)).value;
  let lastUs = await readUs();
  return {
    async take(profile) {
      const beforeUs = lastUs;
      lastUs = (await readUs().catch(ignoreRefusal)) ?? beforeUs;
      return readingsAround(profile, lastUs - beforeUs);
    },
    stop() {},
  };
}
