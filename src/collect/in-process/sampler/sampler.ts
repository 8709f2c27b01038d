import type { Session } from 'node:inspector';
import { urlsIn } from '../../../formats/v8/profile.js';
import { attempt } from '../../../model/errors.js';
import type { Measurement, Recording } from '../../../model/recording.js';
import { merge } from '../../../model/transforms.js';
import type { Collector, ThreadIdentity } from '../../core/collector.js';
import {
  countsBytes,
  measurementOf,
  type Request,
  type SamplerRequests,
  type Sampling,
  samplerRequests,
} from '../../core/sampling.js';
import { warnOnce } from '../../core/warn.js';
import { SAMPLER_DEADLOCKS } from '../../os/runtimes.js';
import type { CpuClock } from '../../protocol/cpu-clock.js';
import { startCpuClock } from '../../protocol/cpu-clock.js';
import { inMemoryMaps } from '../../symbols/in-memory.js';
import { postSync } from '../../v8/post-sync.js';
import type { Slice } from '../../v8/slices.js';
import type { Reading } from '../../v8/symbolize.js';
import { recordingOfReading } from '../../v8/symbolize.js';
import { UnloadedScripts } from '../../v8/unloaded.js';
import { HAS_NODE_PROFILER, isCoverageOff, SAMPLER_MAY_DEADLOCK } from '../patches/inspector-use.js';
import { beforeSuddenEnd, reserveSamplerSignal } from '../patches/signals.js';

const STANDBY_TITLE = 'calltime';

/**
 * Sessions are used again and never closed: closing one ends the precise coverage of the whole thread, such as c8's.
 */
const idleSessions: Session[] = [];

function connectedSession(): Session {
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  return session;
}

/**
 * V8's sampler on the calling thread, running from construction. Any number can run at once. It sends the same requests
 * as `ProfileRotation`, but without promises: `Profile.disable()` and an `exit` listener cannot wait for one.
 */
export class Sampler implements Collector {
  readonly measurement: Measurement;
  readonly #sampling: Sampling;
  readonly #requests: SamplerRequests;
  readonly #session = idleSessions.pop() ?? connectedSession();
  readonly #cpuClock?: CpuClock;
  readonly #unloaded?: UnloadedScripts;
  /** The agent reads just before each pause, so only `stop` needs these. */
  readonly #beforePauses: Reading[] = [];
  readonly #releases: (() => void)[] = [];

  constructor(sampling: Sampling) {
    // The agent refuses instead, but a `Profile` is the program's own call, which must not begin to throw.
    if (!countsBytes(sampling.mode) && SAMPLER_MAY_DEADLOCK) warnOnce(SAMPLER_DEADLOCKS);
    this.measurement = measurementOf(sampling);
    this.#sampling = sampling;
    this.#requests = samplerRequests(sampling);
    if (sampling.mode === 'cpu') this.#cpuClock = startCpuClock();
    if (countsBytes(sampling.mode)) this.#unloaded = new UnloadedScripts();
    this.#releases.push(reserveSamplerSignal());
    // The interval is refused only where a `console.profile()` has started this session's sampler already.
    for (const request of this.#requests.prepare) attempt(() => this.#post(request));
    this.#post(this.#requests.start);
    if (!countsBytes(sampling.mode))
      this.#releases.push(beforeSuddenEnd(({ losesHandler }) => this.#pause(losesHandler)));
  }

  stop(thread: ThreadIdentity): Recording {
    const readings = [...this.#beforePauses.splice(0), this.readLast()];
    return merge(readings.map((reading) => recordingOfReading(reading, thread)));
  }

  /** What was sampled since the last call, for the writer to name. */
  read(): Reading {
    const { peek } = this.#requests;
    if (peek) return this.#readingOf((this.#post(peek) as Slice).profile);
    // When its last profile stops, V8 forgets where all code lies, and the next start walks the whole heap to
    // find it again. A second profile, open in the meantime, prevents that.
    const needsStandby = !countsBytes(this.#sampling.mode) && !HAS_NODE_PROFILER;
    const inspectorConsole = process.getBuiltinModule('node:inspector').console;
    if (needsStandby) inspectorConsole.profile(STANDBY_TITLE);
    try {
      const profile = this.#stopProfile();
      this.#post(this.#requests.start);
      return this.#readingOf(profile);
    } finally {
      if (needsStandby) inspectorConsole.profileEnd(STANDBY_TITLE);
    }
  }

  readLast(): Reading {
    try {
      return this.#readingOf(this.#stopProfile());
    } finally {
      this.#cpuClock?.stop();
      // An idle session with its profiler on would start to sample at the agent's next `console.profile()`.
      if (isCoverageOff()) this.#post(['Profiler.disable']);
      idleSessions.push(this.#session);
      for (const release of this.#releases.splice(0)) release();
    }
  }

  #pause(losesHandler: boolean): () => void {
    if (!losesHandler) return () => {};
    this.#beforePauses.push(this.#readingOf(this.#stopProfile()));
    return () => void this.#post(this.#requests.start);
  }

  #stopProfile(): Slice['profile'] {
    return (this.#post(this.#requests.stop) as Slice).profile;
  }

  #readingOf(profile: Slice['profile']): Reading {
    if ('head' in profile) this.#unloaded?.restore(profile);
    const cpuReadings = 'nodes' in profile ? this.#cpuClock?.take(profile) : undefined;
    return { slice: { profile, cpuReadings }, sampling: this.#sampling, maps: mapsOf(profile) };
  }

  #post([method, params]: Request): unknown {
    return postSync(this.#session, method, params);
  }
}

function mapsOf(profile: Slice['profile']): Reading['maps'] {
  if (!process.sourceMapsEnabled) return {};
  return inMemoryMaps(urlsIn(profile));
}
