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
  Reflect.set(owner, name, proxy);
}

/** The function that a patch has replaced, if this is one. */
export function unpatched(value: unknown): unknown {
  return originals.get(value as object);
}

/**
 * Calls `after` when an object with this prototype is given the property. From its first value that `isFinal`, the
 * property is as ordinary as any, and no longer watched.
 */
export function watchAssignments<Owner extends object>(
  prototype: Owner,
  name: string,
  isFinal: (value: unknown) => boolean,
  after: (object: Owner) => void,
): void {
  function set(this: Owner, value: unknown): void {
    const kind = isFinal(value) ? { value, writable: true } : { get: () => value, set };
    Reflect.defineProperty(this, name, { ...kind, configurable: true, enumerable: true });
    after(this);
  }
  if (!(name in prototype)) Reflect.defineProperty(prototype, name, { configurable: true, set });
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
