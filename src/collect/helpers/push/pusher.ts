import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../model/errors.js';
import type { Recording } from '../../../model/recording.js';
import { warnOnce } from '../../core/warn.js';
import { post } from './post.js';
import { type PushSettings, readPushSettings } from './push-settings.js';
import { type Upload, uploadsOf } from './uploads.js';

/** The pause before each further attempt. */
const RETRY_PAUSES_MS = [1000, 4000];
const MAX_WAITING_UPLOADS = 32;

/** `undefined` unless CALLTIME_PUSH_URL is set, and usable. */
export function createPusher(env: NodeJS.ProcessEnv = process.env): Pusher | undefined {
  const settings = readPushSettings(env);
  return settings && new Pusher(settings);
}

/** Posts windows to Pyroscope, in order and one request at a time. It keeps its thread alive while it does. */
export class Pusher {
  readonly #settings: PushSettings;
  readonly #retryPausesMs: readonly number[];
  readonly #waiting: Upload[] = [];
  #sending: Promise<void> | undefined;

  constructor(settings: PushSettings, retryPausesMs: readonly number[] = RETRY_PAUSES_MS) {
    this.#settings = settings;
    this.#retryPausesMs = retryPausesMs;
  }

  /** Never fails. The promise, which nobody needs to wait for, resolves when all is sent or given up. */
  async push(window: Recording): Promise<void> {
    try {
      this.#waiting.push(...uploadsOf(window));
      if (this.#waiting.splice(0, this.#waiting.length - MAX_WAITING_UPLOADS).length > 0) {
        this.#warn('it does not keep up');
      }
      if (this.#waiting.length > 0) this.#sending ??= this.#sendAll();
      await this.#sending;
    } catch (error) {
      this.#warn(messageOf(error));
    }
  }

  async #sendAll(): Promise<void> {
    try {
      for (let upload = this.#waiting.shift(); upload; upload = this.#waiting.shift()) await this.#send(upload);
    } finally {
      this.#sending = undefined;
    }
  }

  async #send(upload: Upload): Promise<void> {
    let failure = await post(this.#settings, upload);
    for (const pauseMs of this.#retryPausesMs) {
      if (!failure?.isRetryable) break;
      // At random, so that a fleet does not come back all at once.
      await sleep(pauseMs * (0.5 + Math.random()));
      failure = await post(this.#settings, upload);
    }
    if (failure) this.#warn(failure.cause);
  }

  #warn(cause: string): void {
    warnOnce(`a window was not pushed to ${this.#settings.url.origin} (${cause}); it is still on disk`, 'push');
  }
}
