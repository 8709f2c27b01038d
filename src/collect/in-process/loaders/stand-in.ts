import { unwrapBuiltin } from '../tracer/builtins.js';

export type Callable = (...args: unknown[]) => unknown;

const originals = new WeakMap<object, unknown>();

/**
 * Replaces a function of Node's by one that looks the same. It leaves alone what this version does not have. A trap
 * gets its arguments in an array of the caller's realm, whose iterator may have been replaced: read them by index.
 */
export function standIn(owner: object, name: string, handler: ProxyHandler<Callable>): void {
  if (!(name in owner)) return;
  const original = Reflect.get(owner, name);
  const proxy = new Proxy(original, handler);
  originals.set(proxy, original);
  Reflect.set(owner, name, proxy);
}

/** The function behind all of our wrappers. Any other value is returned as it is. */
export function behindStandIns(value: unknown): unknown {
  const inner = originals.get(value as object) ?? unwrapBuiltin(value);
  return Object.is(inner, value) ? value : behindStandIns(inner);
}
