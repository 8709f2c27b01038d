import { CalltimeError, UsageError } from '../../model/errors.js';
import { countsBytes, type SamplerName, type Sampling } from '../core/sampling.js';
import { inspectorSampler } from './inspector/index.js';
import type { OpenOptions } from './inspector/open.js';
import { inspectAny, inspectNode } from './inspector/refusals.js';
import { ExternalSampler, obstacleOfMode } from './memory/index.js';
import { UnseenCpu } from './memory/unseen-cpu.js';
import type { AttachObserver, OutsideSampler } from './shared/outside-sampler.js';

export interface SamplerWish extends OpenOptions {
  readonly name: SamplerName;
  /** A pid, or the URL of an inspector. */
  readonly subject: number | string;
  /** There is none for a dump. */
  readonly mode?: Sampling['mode'];
  /** The process need not be Node, since its descendants are wanted too. */
  readonly withDescendants?: boolean;
}

export interface SamplerChoice {
  readonly sampler: OutsideSampler;
  /** Why `auto` did not take the external sampler, with the remedy. */
  readonly fallback?: string;
}

/** Refuses if the external sampler is asked for by name, and is not possible. */
export function chooseSampler(wish: SamplerWish): SamplerChoice {
  const { name, subject, mode } = wish;
  const v8 = inspectorSampler(subject, wish);
  if (name === 'v8') return { sampler: typeof subject === 'number' ? withUnseenCpu(v8) : v8 };
  const misfit =
    typeof subject === 'string'
      ? '--url names an inspector; give a PID of this machine instead'
      : mode && obstacleOfMode(mode);
  const found = misfit || externalFor(subject as number, wish.withDescendants ?? false);
  if (typeof found !== 'string') return { sampler: found };
  if (name === 'external') throw new (misfit ? UsageError : CalltimeError)(refusalOf(found));
  return {
    sampler: v8,
    fallback: `using V8's sampler through the inspector, since ${found}`,
  };
}

/** For processes that are yet to be found, or with `isLaunch` to be started. Refuses if it is not possible. */
export function externalSampler(mode: Sampling['mode'], isLaunch = false): ExternalSampler {
  const misfit = obstacleOfMode(mode);
  if (misfit) throw new UsageError(refusalOf(misfit));
  const sampler = ExternalSampler.create();
  if (typeof sampler === 'string') throw new CalltimeError(refusalOf(sampler));
  if (isLaunch && sampler.obstacleOfLaunch) throw new CalltimeError(refusalOf(sampler.obstacleOfLaunch));
  return sampler;
}

/** Adds a note where much of a process's CPU time went to threads that V8's sampler does not see. */
function withUnseenCpu(sampler: OutsideSampler): OutsideSampler {
  return {
    dump: sampler.dump,
    async record(observer, withDescendants) {
      if (countsBytes(observer.sampling.mode)) return sampler.record(observer, withDescendants);
      const unseen = new UnseenCpu();
      const onStart: AttachObserver['onStart'] = (process) => {
        if (process.pid) unseen.watch(process.pid, true);
        observer.onStart(process);
      };
      return [...(await sampler.record({ ...observer, onStart }, withDescendants)), ...unseen.stop()];
    },
  };
}

function refusalOf(obstacle: string): string {
  return `the external sampler cannot be used, since ${obstacle}`;
}

function externalFor(pid: number, withDescendants: boolean): OutsideSampler | string {
  const external = ExternalSampler.create();
  const obstacle = typeof external === 'string' ? external : external.obstacleOf(pid);
  if (obstacle || pid === process.pid) {
    // What no sampler could do comes first: there is no such process, it is another user's, or it is not Node.
    const { isNode } = inspectAny(pid);
    if (!isNode && !withDescendants) inspectNode(pid);
    if (obstacle && (isNode || typeof external === 'string')) return obstacle;
  }
  return typeof external === 'string' ? external : external.of(pid);
}
