// How calltime changes Node's functions. A sample looks through the frames of this file, so the time that such a
// function takes stays the program's.
export type Callable = (...args: unknown[]) => unknown;

const originals = new WeakMap<object, unknown>();

/**
 * Replaces a function of Node's by one that looks the same. It leaves alone what this version does not have. A trap
 * gets its arguments in an array of the caller's realm, whose iterator may have been replaced: read them by index.
 */
export function patch(owner: object, name: string, handler: ProxyHandler<Callable>): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original !== 'function') return;
  const proxy = new Proxy(original as Callable, handler);
  originals.set(proxy, original);
  if (Object.hasOwn(owner, name)) Reflect.set(owner, name, proxy);
  // An inherited function must not come to show among the object's own keys.
  else Reflect.defineProperty(owner, name, { value: proxy, writable: true, configurable: true });
}

/** The function that a patch has replaced, if this is one. */
export function unpatched(value: unknown): unknown {
  return originals.get(value as object);
}

/** Calls `before` ahead of each call of a method, and what that returns afterwards. */
export function intercept(
  owner: object,
  name: string,
  before: (args: unknown[], self: unknown) => (() => void) | undefined,
): void {
  patch(owner, name, {
    apply(original, self, args) {
      const after = before(args, self);
      try {
        return Reflect.apply(original, self, args);
      } finally {
        after?.();
      }
    },
  });
}
