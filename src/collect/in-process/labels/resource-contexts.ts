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
    if (!(#context in promise)) new OnPromise(promise).#context = context;
  }
}

class OnTick extends Stamp {
  #context: Context | undefined;

  static get(tick: object): Context | undefined {
    return #context in tick ? tick.#context : undefined;
  }

  static add(tick: object, context: Context): void {
    if (!(#context in tick)) new OnTick(tick).#context = context;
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

  set(asyncId: number, type: string, resource: object, context: Context | undefined): void {
    this.#recentIds[asyncId & (RECENT - 1)] = asyncId;
    this.#recent[asyncId & (RECENT - 1)] = context;
    if (type === 'PROMISE') {
      if (context) OnPromise.add(resource, context);
    } else if (type === 'TickObject' || type === 'Immediate') {
      if (context) OnTick.add(resource, context);
    } else {
      OnOther.set(resource, context);
    }
  }

  /** Of the resource whose callback is running. */
  get(asyncId: number): Context | undefined {
    if (this.#recentIds[asyncId & (RECENT - 1)] === asyncId) return this.#recent[asyncId & (RECENT - 1)];
    const resource = executionAsyncResource();
    return OnOther.get(resource) ?? OnPromise.get(resource) ?? OnTick.get(resource);
  }
}
