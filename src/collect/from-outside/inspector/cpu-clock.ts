import type { CpuProfile } from '../../../formats/v8-profile.js';
import { CalltimeError } from '../../../model/errors.js';
import { NO_CPU_CLOCK, readingsAround, startPolledClock } from '../../helpers/pollers/cpu-clock.js';
import { taskFolderOf } from '../../os/linux.js';
import { unlessGone } from '../../os/proc.js';
import type { CpuReading } from '../../v8/cpu-weights.js';
import { type Session, SessionClosedError } from '../../v8/session.js';
import { call, ignoreRefusal } from './evaluate.js';
import { ownTaskId, threadCpuUs } from './in-target.js';

/** A `CpuClock` for a thread of another process, which may have to be asked. */
export interface RemoteCpuClock {
  take(profile: CpuProfile): CpuReading[] | Promise<CpuReading[]>;
  stop(): void;
}

export async function startRemoteCpuClock(session: Session, localPid: number | undefined): Promise<RemoteCpuClock> {
  if (process.platform === 'linux' && localPid !== undefined) {
    const folder = taskFolderOf(localPid, await call(session, ownTaskId));
    const clock = folder && unlessGone(() => startPolledClock(folder));
    if (!clock) throw new SessionClosedError();
    return clock;
  }
  const firstUs = await call(session, threadCpuUs);
  if (firstUs === undefined) throw new CalltimeError(NO_CPU_CLOCK);
  let lastUs = firstUs;
  return {
    async take(profile) {
      const beforeUs = lastUs;
      lastUs = (await call(session, threadCpuUs).catch(ignoreRefusal)) ?? beforeUs;
      return readingsAround(profile, lastUs - beforeUs);
    },
    stop() {},
  };
}
