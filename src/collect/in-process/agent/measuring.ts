// The ways in which the agent has a thread measured.
import { readlinkSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { attempt, CalltimeError } from '../../../model/errors.js';
import { identify, uniqueName } from '../../core/identity.js';
import type { Sampling } from '../../core/sampling.js';
import { type Settings, samplingOf } from '../../core/settings.js';
import { nowMs } from '../../core/time.js';
import type { Access, ThreadCalls } from '../../protocol/messages.js';
import type { TraceEvent } from '../../protocol/trace/events.js';
import { inMemoryMaps } from '../../symbols/in-memory.js';
import { turnOptimizersOff } from '../coverage/counting.js';
import {
  countCoverageUser,
  HAS_NODE_HEAP_PROFILER,
  HAS_NODE_PROFILER,
  hasOtherProfilers,
  isCoverageOn,
} from '../patches/inspector-use.js';
import { registration } from '../patches/registration.js';
import { reserveSamplerSignal } from '../patches/signals.js';
import { followSourceMapSupport } from '../patches/source-maps.js';
import { Sampler } from '../sampler/sampler.js';
import { runtime } from '../tracer/runtime.js';
import { startCountingCalls } from './select-collector.js';

/** A way that is under way, with those of the writer's calls that apply to it. */
export type Measuring = { readonly access: Access } & Partial<ThreadCalls> & Pick<ThreadCalls, 'stop'>;

export function startMeasuring(
  settings: Settings,
  mayConnect: boolean,
  publish: (event: TraceEvent) => void,
): Measuring {
  if (settings.mode === 'trace' && registration().hasProbeHooks) return startTracing(settings, publish);
  const sampling = samplingOf(settings);
  if (sampling.mode === 'alloc' && HAS_NODE_HEAP_PROFILER) {
    throw new CalltimeError('--mode alloc would end the recording of --heap-prof; leave one of them out');
  }
  // The writer's session would end a tool's coverage as it disconnects, and Node's own session objects to the standby
  // profile.
  const isReachable = mayConnect && !HAS_NODE_PROFILER && !isCoverageOn();
  if (settings.mode === 'trace') return isReachable ? startCounting(sampling) : startCountingLocally();
  // Without /proc, only a thread itself can tell its CPU time.
  const taskFolder = sampling.mode === 'cpu' ? ownTaskFolder() : undefined;
  if (!isReachable || (sampling.mode === 'cpu' && !taskFolder)) return startSamplingLocally(sampling);
  return startSampling({ kind: 'inspector', sampling, taskFolder });
}

function startTracing({ clock, builtins, async }: Settings, onEvent: (event: TraceEvent) => void): Measuring {
  const taskFolder = clock === 'cpu' ? ownTaskFolder() : undefined;
  const { source, idleReport, release } = runtime().openTrace({ clock, builtins, async }, { onEvent, isByAgent: true });
  return { access: { kind: 'memory', source, taskFolder }, idleReport, stop: release };
}

/**
 * When a session's last profile stops, V8 forgets where all code lies. The next start walks the whole heap to find it
 * again, and misses loops that were optimized while they ran. A second profile that stays open, the standby profile,
 * prevents that. Only `console.profile()` can open one, so this thread does it for the writer.
 */
function startSampling(access: Extract<Access, { kind: 'inspector' }>): Measuring {
  const { console: inspectorConsole } = process.getBuiltinModule('node:inspector');
  const releaseSignal = reserveSamplerSignal();
  followSourceMapSupport();
  let standby: string | undefined;
  let local: Measuring | undefined;

  function closeStandby(): void {
    if (standby) inspectorConsole.profileEnd(standby);
    standby = undefined;
  }
  return {
    access,
    closeStandby,
    renewStandby(isUrgent) {
      if (!isUrgent && hasOtherProfilers()) return false;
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
      local ??= startSamplingLocally(access.sampling);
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
function startCounting(sampling: Sampling): Measuring {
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

function startSamplingLocally(sampling: Sampling): Measuring {
  let sampler: Sampler | undefined = new Sampler(sampling);
  function readLocally(isLast: boolean): ReturnType<ThreadCalls['readLocally']> {
    const endMs = nowMs();
    const running = sampler;
    if (isLast) sampler = undefined;
    return running && { endMs, measured: { reading: isLast ? running.readLast() : running.read() } };
  }
  return { access: { kind: 'local' }, readLocally, stop: () => void readLocally(true) };
}

function startCountingLocally(): Measuring {
  const identity = identify();
  let collector: ReturnType<typeof startCountingCalls> | undefined = startCountingCalls({});
  function readLocally(isLast: boolean): ReturnType<ThreadCalls['readLocally']> {
    const thread = { ...identity, endMs: nowMs() };
    const running = collector;
    if (isLast) collector = undefined;
    return running && { endMs: thread.endMs, measured: { recording: running[isLast ? 'stop' : 'drain'](thread) } };
  }
  return { access: { kind: 'local' }, readLocally, stop: () => void readLocally(true) };
}

function ownTaskFolder(): string | undefined {
  return attempt(() => `/proc/${readlinkSync('/proc/thread-self')}`);
}
