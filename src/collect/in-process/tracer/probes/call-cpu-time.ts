import { existsSync, readFileSync } from 'node:fs';
import { type Clock, unobserved, WALL_CLOCK } from './clocks.js';

/** Linux gives a thread's CPU time in nanoseconds as the first figure of this file. */
const SCHEDULER_FILE = '/proc/thread-self/schedstat';
/** A thread that blocks or is put aside is away for longer than this. */
const LONGEST_BUSY_GAP_MS = 0.05;

const { cpuUsage, threadCpuUsage } = process;
const { max, min } = Math;
const parseInteger = Number.parseInt;

/**
 * This thread's CPU time. Asking the system takes microseconds, which would drown short calls. So a short gap between
 * readings counts as all busy, and only after a long one is the system asked how much of it was.
 */
export function cpuClock(addNote: (text: string) => void): Clock {
  const isOfThread = threadCpuUsage !== undefined || hasSchedulerFile();
  const askMs = unobserved(isOfThread ? threadCpuMs : (): number => millisecondsOf(cpuUsage()));
  const wallMs = WALL_CLOCK.now;
  /** The last reading of each clock. */
  const last = new Float64Array([wallMs(), askMs()]);

  function now(): number {
    const gapMs = wallMs() - last[0];
    last[0] += gapMs;
    if (gapMs <= LONGEST_BUSY_GAP_MS) {
      last[1] += gapMs;
    } else {
      const busyMs = askMs() - last[1];
      last[1] += min(max(busyMs, 0), wallMs() - last[0] + gapMs);
      last[0] = wallMs();
    }
    return last[1];
  }
  if (!isOfThread)
    addNote("a wait may count other threads' CPU time: to tell threads apart, this system needs Node 22.19");
  return { now, secondsPerTick: 1e-3 };
}

function hasSchedulerFile(): boolean {
  try {
    return existsSync(SCHEDULER_FILE);
  } catch {
    // The permission model throws.
    return false;
  }
}

function threadCpuMs(): number {
  // Linux brings a running thread's figure up to date at a scheduler tick, or when asked for the process's.
  cpuUsage();
  return threadCpuUsage
    ? millisecondsOf(threadCpuUsage())
    : parseInteger(readFileSync(SCHEDULER_FILE, 'utf8'), 10) / 1e6;
}

function millisecondsOf({ user, system }: NodeJS.CpuUsage): number {
  return (user + system) / 1000;
}
