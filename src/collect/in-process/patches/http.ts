import type { IncomingMessage } from 'node:http';

/**
 * Calls `after` when a request is given a `route`, as Express does. From its first value that `isFinal`, the property is
 * as ordinary as any, and no longer watched.
 */
export function watchRequestRoute(
  isFinal: (route: unknown) => boolean,
  after: (request: IncomingMessage) => void,
): void {
  const { prototype } = process.getBuiltinModule('node:http').IncomingMessage;
  function set(this: IncomingMessage, value: unknown): void {
    const kind = isFinal(value) ? { value, writable: true } : { get: () => value, set };
    Reflect.defineProperty(this, 'route', { ...kind, configurable: true, enumerable: true });
    after(this);
  }
  if (!('route' in prototype)) Reflect.defineProperty(prototype, 'route', { configurable: true, set });
}
