import { closeSync, existsSync } from 'node:fs';
import type { CpuProfile } from '../../formats/v8/profile.js';
import { CalltimeError } from '../../model/errors.js';
import { startHelperThread } from '../core/helper-thread.js';
import { OWN_FILES } from '../core/own-files.js';
import { CpuLog, type CpuReading, openCpuFile, readCpu } from '../os/cpu-log.js';

/** Follows the CPU time of one thread. */
export interface CpuClock {
  /** The readings that cover a profile that has just been stopped. */
  take(profile: CpuProfile): CpuReading[];
  stop(): void;
}

export const NO_CPU_CLOCK =
  "--mode cpu needs each thread's CPU time, which only Linux, or Node 22.19 and later, can tell; use --mode busy";

const OWN_TASK_FOLDER = '/proc/thread-self';

export function hasCpuClock(): boolean {
  return existsSync(OWN_TASK_FOLDER) || 'threadCpuUsage' in process;
}

/** Follows the calling thread. Start it just before the sampler. */
export function startCpuClock(): CpuClock {
  if (!hasCpuClock()) throw new CalltimeError(NO_CPU_CLOCK);
  if (existsSync(OWN_TASK_FOLDER)) return startPolledClock(OWN_TASK_FOLDER);
  const readUs = (): number => {
    const { user, system } = process.threadCpuUsage();
    return user + system;
  };
  let lastUs = readUs();
  return {
    take(profile) {
      const beforeUs = lastUs;
      lastUs = readUs();
      return readingsAround(profile, lastUs - beforeUs);
    },
    stop() {},
  };
}

/** For systems where only the thread itself can tell its CPU time, and so only between profiles. */
export function readingsAround({ startTime, endTime }: CpuProfile, usedUs: number): CpuReading[] {
  return [
    [startTime, 0],
    [endTime, usedUs],
  ];
}

/** Follows the thread with this folder in /proc, from a thread of its own. */
export function startPolledClock(taskFolder: string): CpuClock {
  const source = openCpuFile(taskFolder);
  const log = new CpuLog();
  const workerData = { source, memory: log.memory };
  const poller = startHelperThread('CPU clock', OWN_FILES.cpuPoller, { workerData });
  poller.once('exit', () => closeSync(source.fd));
  log.take(readCpu(source));
  return { take: () => log.take(readCpu(source)), stop: () => void poller.terminate() };
}
