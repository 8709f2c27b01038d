import type { CpuProfile, HeapProfile } from '../../formats/v8/profile.js';
import { type SamplerRequests, type Sampling, samplerRequests } from '../core/sampling.js';
import type { Session } from './session.js';
import { UnloadedScripts } from './unloaded.js';

/** Drives the sampler of another thread, one profile after another. V8 answers all of these requests in C++. */
export class ProfileRotation {
  readonly #session: Session;
  readonly #requests: SamplerRequests;
  readonly #unloaded = new UnloadedScripts();

  constructor(session: Session, sampling: Sampling) {
    this.#session = session;
    this.#requests = samplerRequests(sampling);
  }

  async start(): Promise<void> {
    // Setting the interval is refused only where a `console.profile()` has started this session's sampler already.
    for (const request of this.#requests.prepare) this.#session.send(...request).catch(() => {});
    await this.#session.send(...this.#requests.start);
  }

  /** Stops the profile and, if sampling `goesOn`, starts the next. Both requests are sent before this returns. */
  async take(goesOn: boolean): Promise<CpuProfile | HeapProfile> {
    const peek = goesOn ? this.#requests.peek : undefined;
    const stopped = this.#session.send<{ profile: CpuProfile | HeapProfile }>(...(peek ?? this.#requests.stop));
    // If this fails, so does the next request to stop. It is waited for, since a start can be slow, and a thread that
    // always has a request waiting never leaves its interrupt.
    const started = goesOn && !peek && this.#session.send(...this.#requests.start).catch(() => {});
    const [{ profile }] = await Promise.all([stopped, started]);
    if ('head' in profile) this.#unloaded.restore(profile);
    return profile;
  }
}
