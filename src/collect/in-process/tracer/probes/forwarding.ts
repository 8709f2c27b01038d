import { type Activation, pause, wait, wake } from './activations.js';

type Method = (...args: unknown[]) => unknown;

const { apply } = Reflect;
const { asyncIterator, iterator } = Symbol;

/**
 * `yield*` and `for await` call an iterator between suspensions, where no probe can be written. This stands in for
 * the iterable and then for its iterator, and puts the function on the stack around each such call. It reads the same
 * properties at the same moments as the engine would, and hands on the very same results, so it adds no promise.
 */
class Forwarder {
  readonly #activation: Activation;
  /** The `for await`, or 0 for a `yield*`. */
  readonly #at: number;
  readonly #awaited: string;
  readonly #target: Record<PropertyKey, unknown>;

  constructor(activation: Activation, at: number, target: unknown, awaited: string) {
    this.#activation = activation;
    this.#at = at;
    this.#awaited = awaited;
    this.#target = target as Record<PropertyKey, unknown>;
  }

  get [asyncIterator](): unknown {
    return this.#opener(this.#target[asyncIterator]);
  }

  get [iterator](): unknown {
    return this.#opener(this.#target[iterator]);
  }

  get next(): unknown {
    return this.#step(this.#target.next);
  }

  get throw(): unknown {
    return this.#step(this.#target.throw);
  }

  get return(): unknown {
    // Even where there is no such method, the engine may await.
    this.#suspend();
    return this.#step(this.#target.return);
  }

  #opener(method: unknown): unknown {
    if (typeof method !== 'function') return method;
    return (): unknown => {
      const opened = apply(method, this.#target, []);
      return isObject(opened) ? new Forwarder(this.#activation, this.#at, opened, this.#awaited) : opened;
    };
  }

  #step(method: unknown): unknown {
    if (typeof method !== 'function') return method;
    return (...args: unknown[]): unknown => {
      wake(this.#activation, undefined, this.#at);
      try {
        return apply(method as Method, this.#target, args);
      } finally {
        this.#suspend();
      }
    };
  }

  #suspend(): void {
    if (this.#at === 0) pause(this.#activation);
    else wait(this.#activation, this.#at, undefined, this.#awaited);
  }
}

export function iterate(activation: Activation, at: number, iterable: unknown, awaited = ''): unknown {
  if (isObject(iterable) || typeof iterable === 'string') return new Forwarder(activation, at, iterable, awaited);
  // Only the engine knows in which realm to look up the methods of another primitive.
  return at === 0 ? pause(activation, iterable) : wait(activation, at, iterable, awaited);
}

function isObject(value: unknown): boolean {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}
