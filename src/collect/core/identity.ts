import { getEnvironmentData, threadId as ownThreadId, setEnvironmentData } from 'node:worker_threads';
import type { Measurement, Process, Thread } from '../../model/recording.js';
import type { ThreadIdentity } from './collector.js';
import { commandLine } from './command-line.js';
import { measurementOf } from './sampling.js';
import { type Settings, samplingOf, workingFolder } from './settings.js';
import { nowMs } from './time.js';

/** Taken now, because a program's fake timers may replace it later. */
const monotonicNs = process.hrtime.bigint;

/** The pid of the nearest ancestor that is profiled. Shells and other programs in between pass it on. */
export const ANCESTOR_VARIABLE = 'CALLTIME_ANCESTOR';

const PROCESS_KEY = 'calltime.process';

export const processStartMs: number = nowMs() - process.uptime() * 1000;

/** Tells things apart within a process, without using up a random number of a program that has seeded them. */
export function uniqueName(): string {
  return monotonicNs().toString(36);
}

/** The first thread to ask describes the process, and its workers inherit that. */
function thisProcess(): Process {
  const known = getEnvironmentData(PROCESS_KEY) as Process | undefined;
  if (known) return known;
  const cwd = workingFolder();
  const ancestorPid = Number(process.env[ANCESTOR_VARIABLE]);
  const described: Process = {
    id: `${process.pid}-${uniqueName()}`,
    pid: process.pid,
    parentPid: ancestorPid > 0 && ancestorPid !== process.pid ? ancestorPid : process.ppid,
    command: commandLine([process.argv0, ...process.execArgv, ...process.argv.slice(1)], cwd),
    cwd,
    runtime: `node ${process.versions.node}`,
  };
  setEnvironmentData(PROCESS_KEY, described);
  return described;
}

/** A thread from now on, by default the calling one. Each call gives another id. */
export function identify(threadId: number = ownThreadId, name?: string): ThreadIdentity {
  const process = thisProcess();
  const startMs = nowMs();
  name ||= threadId === 0 ? 'main' : `worker ${threadId}`;
  return { id: `${process.id}/${uniqueName()}`, process, threadId, name, startMs, endMs: startMs };
}

/** The thread as it will be recorded under these settings. */
export function describeThread(settings: Settings, identity: ThreadIdentity): Thread {
  const { mode, clock } = settings;
  const traced: Measurement = { method: 'trace', clock, ...(clock === 'stack' && { intervalMs: 1 }) };
  const sampled = measurementOf(samplingOf(settings));
  const measurement: Measurement =
    mode === 'trace' ? traced : { ...sampled, method: mode === 'count' ? mode : 'sample' };
  return { ...identity, tag: settings.tag, measurement };
}
