import { executionAsyncResource } from 'node:async_hooks';
import type { Context } from './current-context.js';
import { Stamp } from './stamp.js';

const RECENT = 2 ** 10;

class OnPromise extends Stamp {
  #context: Context | undefined;

  static get(promise: object): Context | undefined {
    return #context in promise ? promise.#context : undefined;
  }

  static add(promise: object, context: Context): void {
    try {
      new OnPromise(promise).#context = context;
    } catch {
      // It was no new promise, but a resource of the program's own by that name. Asking first costs as much as adding.
    }
  }
}

/** Node uses some of these again, such as a timer that is refreshed. */
class OnOther extends Stamp {
  #context: Context | undefined;

  static get(resource: object): Context | undefined {
    return #context in resource ? resource.#context : undefined;
  }

  static set(resource: object, context: Context | undefined): void {
    if (#context in resource) resource.#context = context;
    else if (context && Object.isExtensible(resource)) new OnOther(resource).#context = context;
  }
}

/** The context of each async resource. Most run soon after they are made, and are then found by their id alone. */
export class ResourceContexts {
  readonly #recentIds = new Float64Array(RECENT);
  readonly #recent = new Array<Context | undefined>(RECENT).fill(undefined);
  /**
   * Half of a server's callbacks are ticks. Each runs exactly once, so it needs no stamp: one that is still due when its
   * place among the recent is taken moves to `#overtakenTicks` until it runs.
   */
  readonly #isDueTick = new Uint8Array(RECENT);
  readonly #overtakenTicks = new Map<number, Context | undefined>();

  set(asyncId: number, type: string, resource: object, context: Context | undefined): void {
    const place = asyncId & (RECENT - 1);
    if (this.#isDueTick[place]) this.#overtakenTicks.set(this.#recentIds[place], this.#recent[place]);
    this.#recentIds[place] = asyncId;
    this.#recent[place] = context;
    this.#isDueTick[place] = type === 'TickObject' && context ? 1 : 0;
    if (type === 'PROMISE') {
      if (context) OnPromise.add(resource, context);
    } else if (type !== 'TickObject') {
      OnOther.set(resource, context);
    }
  }

  /** Of the resource whose callback begins. */
  get(asyncId: number): Context | undefined {
    const place = asyncId & (RECENT - 1);
    if (this.#recentIds[place] === asyncId) {
      this.#isDueTick[place] = 0;
      return this.#recent[place];
    }
    const ofTick = this.#overtakenTicks.get(asyncId);
    if (ofTick) {
      this.#overtakenTicks.delete(asyncId);
      return ofTick;
    }
    const resource = executionAsyncResource();
    return OnOther.get(resource) ?? OnPromise.get(resource);
  }
}
