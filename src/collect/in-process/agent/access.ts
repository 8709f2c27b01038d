// A thread's own side of each way in which the writer gets at its measurements.
import { readlinkSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { attempt, CalltimeError } from '../../../model/errors.js';
import { uniqueName } from '../../core/identity.js';
import { countsBytes, type Sampling } from '../../core/sampling.js';
import { type Settings, samplingOf } from '../../core/settings.js';
import { monotonicMs, nowMs } from '../../core/time.js';
import { SAMPLER_DEADLOCKS } from '../../os/runtimes.js';
import { scriptLogIn } from '../../protocol/counts/script-log.js';
import type { Access, Part, ThreadCalls } from '../../protocol/messages.js';
import type { TraceEvent } from '../../protocol/trace/events.js';
import { inMemoryMaps } from '../../symbols/in-memory.js';
import { CallCounter } from '../coverage/call-counter.js';
import { turnOptimizersOff } from '../coverage/counting.js';
import { COVERAGE_IS_TAKEN, HOW_TO_PROBE, isCoverageInUse } from '../coverage/in-use.js';
import {
  countCoverageUser,
  HAS_NODE_HEAP_PROFILER,
  HAS_NODE_PROFILER,
  hasOtherProfilers,
  isCoverageOn,
  SAMPLER_MAY_DEADLOCK,
} from '../patches/inspector-use.js';
import { registration } from '../patches/registration.js';
import { reserveSamplerSignal } from '../patches/signals.js';
import { followSourceMapSupport } from '../patches/source-maps.js';
import { Sampler } from '../sampler/sampler.js';
import { runtime } from '../tracer/runtime.js';
import { turnInliningOff } from './inlining.js';

/** The access that a thread has opened, with its answers to those of the writer's calls that apply. */
export type OpenAccess = { readonly access: Access } & Partial<ThreadCalls> & Pick<ThreadCalls, 'stop'>;

export function openAccess(settings: Settings, mayConnect: boolean, publish: (event: TraceEvent) => void): OpenAccess {
  if (settings.mode === 'trace' && registration().hasProbeHooks) return startTracing(settings, publish);
  if (settings.mode === 'count') publishCounters(settings, publish);
  if (settings.isSampledOutside) return { access: { kind: 'outside' }, stop() {} };
  const sampling = samplingOf(settings);
  if (countsBytes(sampling.mode) && HAS_NODE_HEAP_PROFILER) {
    throw new CalltimeError(`--mode ${sampling.mode} would end the recording of --heap-prof; leave one of them out`);
  }
  if (!countsBytes(sampling.mode) && SAMPLER_MAY_DEADLOCK) throw new CalltimeError(SAMPLER_DEADLOCKS);
  if (sampling.mode === 'heap') turnInliningOff();
  // The writer's session would end a tool's coverage as it disconnects, and Node's own session objects to the standby
  // profile.
  const isReachable = mayConnect && !HAS_NODE_PROFILER && !isCoverageOn();
  if (settings.mode === 'trace') return isReachable ? startCounting(sampling) : countLocally(sampling);
  // Without /proc, only a thread itself can tell its CPU time.
  const taskFolder = sampling.mode === 'cpu' ? ownTaskFolder() : undefined;
  if (!isReachable || (sampling.mode === 'cpu' && !taskFolder)) return localAccess(new Sampler(sampling));
  return startSampling({ kind: 'inspector', sampling, taskFolder });
}

function publishCounters({ directory, isSampledOutside }: Settings, publish: (event: TraceEvent) => void): void {
  const logScript = isSampledOutside ? scriptLogIn(directory) : undefined;
  runtime().threadEvents.subscribe((event) => {
    publish(event);
    // The command may have taken its folder away, and then names no more samples.
    if (event.kind === 'counters' && logScript) attempt(() => logScript(event.module));
  });
}

function startTracing({ clock, builtins, async }: Settings, onEvent: (event: TraceEvent) => void): OpenAccess {
  const taskFolder = clock === 'cpu' ? ownTaskFolder() : undefined;
  const { source, idleReport, release } = runtime().openTrace({ clock, builtins, async }, { onEvent, isByAgent: true });
  return { access: { kind: 'memory', source, taskFolder }, idleReport, stop: release };
}

/**
 * When a session's last profile stops, V8 forgets where all code lies. The next start walks the whole heap to find it
 * again, and misses loops that were optimized while they ran. A second profile that stays open, the standby profile,
 * prevents that. Only `console.profile()` can open one, so this thread does it for the writer.
 */
function startSampling(access: Extract<Access, { kind: 'inspector' }>): OpenAccess {
  const { console: inspectorConsole } = process.getBuiltinModule('node:inspector');
  const releaseSignal = reserveSamplerSignal();
  followSourceMapSupport();
  let standby: string | undefined;
  let local: OpenAccess | undefined;

  function closeStandby(): void {
    if (standby) inspectorConsole.profileEnd(standby);
    standby = undefined;
  }
  return {
    access,
    closeStandby,
    renewStandby(isUrgent, { fromMs, toMs }) {
      const atMs = monotonicMs();
      if (!isUrgent && (hasOtherProfilers() || (atMs > fromMs && atMs < toMs))) return false;
      const title = `calltime ${uniqueName()}`;
      inspectorConsole.profile(title);
      closeStandby();
      standby = title;
      return true;
    },
    sourceMaps(urls) {
      return inMemoryMaps(urls);
    },
    sampleLocally() {
      local ??= localAccess(new Sampler(access.sampling));
    },
    readLocally: (isLast) => local?.readLocally?.(isLast),
    stop() {
      // Other sessions may have been sent the standby profile too.
      closeStandby();
      // The writer may have stopped the thread's one sampler of allocations already.
      attempt(() => local?.stop());
      releaseSignal();
    },
  };
}

/** For a `ProfilerManager` on a thread that has no probes. */
function startCounting(sampling: Sampling): OpenAccess {
  const sampled = startSampling({ kind: 'inspector', sampling, counting: { isDetailed: isMainThread } });
  const turnOptimizersOn = turnOptimizersOff();
  countCoverageUser(1);
  return {
    ...sampled,
    stop() {
      countCoverageUser(-1);
      turnOptimizersOn();
      sampled.stop();
    },
  };
}

function countLocally(sampling: Sampling): OpenAccess {
  if (!isCoverageInUse()) return localAccess(new CallCounter(sampling));
  return localAccess(new Sampler(sampling), `has only samples, since ${COVERAGE_IS_TAKEN}; for calls, ${HOW_TO_PROBE}`);
}

function localAccess(sampler: Sampler | CallCounter, note?: string): OpenAccess {
  let isOver = false;
  function readLocally(isLast: boolean): Part | undefined {
    if (isOver) return undefined;
    isOver = isLast;
    return { endMs: nowMs(), measured: { reading: isLast ? sampler.readLast() : sampler.read() } };
  }
  return { access: { kind: 'local', note }, readLocally, stop: () => void readLocally(true) };
}

function ownTaskFolder(): string | undefined {
  return attempt(() => `/proc/${readlinkSync('/proc/thread-self')}`);
}
