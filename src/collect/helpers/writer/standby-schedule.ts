import { monotonicMs } from '../../core/time.js';
import type { ThreadLink } from './thread-link.js';

const RENEW_AFTER_MS = 10_000;
/** About 20 MB, beside its call tree. */
const MAX_STANDBY_SAMPLES = 500_000;
/**
 * Replacing it makes V8 serialize it, which can stop the thread for tenths of a second. A thread that was slow to answer
 * has just ended a long turn, often its last, and at its end the profile is dropped at no cost. So a young one is kept.
 */
const KEPT = { afterWaitMs: 100, shareOfLifetime: 1 / 8 } as const;

/**
 * Follows the age of a thread's standby profile: the second profile that spares each flush a walk of the heap. It
 * collects samples that nobody needs, so the thread replaces it now and then, in a turn of its event loop.
 */
export class StandbySchedule {
  readonly #link: ThreadLink;
  readonly #lifetimeMs: number;
  /** `undefined` while there is none. */
  #openedMs: number | undefined;
  #isAsking = false;

  constructor(link: ThreadLink, rateHz: number) {
    this.#link = link;
    this.#lifetimeMs = (1000 * MAX_STANDBY_SAMPLES) / rateHz;
  }

  /** Whether the thread has not come to replace it for so long that it must go. */
  get isFull(): boolean {
    return this.#isAsking && this.#ageMs > this.#lifetimeMs;
  }

  /** Whether there is none, although the thread has been asked for one. */
  get isAwaited(): boolean {
    return this.#isAsking && this.#openedMs === undefined;
  }

  async renewIfDue(): Promise<void> {
    const isUrgent = this.#openedMs === undefined || this.#ageMs > this.#lifetimeMs / 2;
    if (this.#isAsking || (!isUrgent && this.#ageMs < RENEW_AFTER_MS)) return;
    this.#isAsking = true;
    const badSpan = {
      fromMs: monotonicMs() + KEPT.afterWaitMs,
      toMs: (this.#openedMs ?? 0) + KEPT.shareOfLifetime * this.#lifetimeMs,
    };
    if (await this.#link.call('renewStandby', isUrgent, badSpan)) this.#openedMs = monotonicMs();
    this.#isAsking = false;
  }

  /** It has ended with the session's profiler. */
  forget(): void {
    this.#openedMs = undefined;
  }

  get #ageMs(): number {
    return this.#openedMs === undefined ? 0 : monotonicMs() - this.#openedMs;
  }
}
