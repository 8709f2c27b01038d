// How the agent changes Node's methods. A sample looks through the frames of this file, so the time that the method
// takes stays the program's.
type Method = (...args: unknown[]) => unknown;

/** Has `handler` called in place of a method, if this version of Node has it. The method keeps its name and length. */
export function replace(
  owner: object,
  name: string,
  handler: (original: Method, self: unknown, args: unknown[]) => unknown,
): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original === 'function') Reflect.set(owner, name, new Proxy(original as Method, { apply: handler }));
}

/** Calls `before` ahead of each call of a method, and what that returns afterwards. */
export function intercept(
  owner: object,
  name: string,
  before: (args: unknown[], self: unknown) => (() => void) | undefined,
): void {
  replace(owner, name, (original, self, args) => {
    const after = before(args, self);
    try {
      return Reflect.apply(original, self, args);
    } finally {
      after?.();
    }
  });
}
