import type { Part } from '../../protocol/messages.js';
import { clipProfile } from '../../v8/clip-profile.js';
import type { CollectorContext } from './thread-collector.js';

/** A worker's own sampler, which covers the time until the inspector reaches that worker. */
export class LocalFallback {
  readonly #context: CollectorContext;
  #isReading = false;
  #last: Promise<boolean> | undefined;
  /** When the session's sampler started. From then on this one has only the same to tell. */
  #untilMs = Number.POSITIVE_INFINITY;

  constructor(context: CollectorContext) {
    this.#context = context;
    void context.link.call('sampleLocally');
  }

  /** It waits for nothing, since a worker that is stuck in a loop gives no answer. */
  flush(): void {
    if (this.#isReading || this.#last) return;
    this.#isReading = true;
    void this.#read(false).then(() => (this.#isReading = false));
  }

  /** Stops it, as soon as the worker answers. False if that has ended first. */
  finish(untilMs: number = Number.POSITIVE_INFINITY): Promise<boolean> {
    this.#untilMs = Math.min(this.#untilMs, untilMs);
    this.#last ??= this.#read(true);
    return this.#last;
  }

  async #read(isLast: boolean): Promise<boolean> {
    const part = await this.#context.link.call('readLocally', isLast);
    if (part) this.#context.save(clipped(part, this.#untilMs));
    return part !== undefined;
  }
}

function clipped(part: Part, untilMs: number): Part {
  const { endMs, measured } = part;
  if (endMs <= untilMs || !('reading' in measured) || 'head' in measured.reading.slice.profile) return part;
  const { reading } = measured;
  const whole = measured.reading.slice.profile;
  const profile = clipProfile(whole, whole.startTime, whole.endTime - 1000 * (endMs - untilMs));
  return { endMs: untilMs, measured: { reading: { ...reading, slice: { ...reading.slice, profile } } } };
}
