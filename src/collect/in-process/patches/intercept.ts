type Method = (...args: unknown[]) => unknown;

/**
 * Calls `before` ahead of each call of a method of Node's, and what that returns afterwards. While the method runs,
 * the only frame of ours on the stack is in this file, which samples look through.
 */
export function intercept(
  owner: object,
  name: string,
  before: (args: unknown[], self: unknown) => (() => void) | undefined,
): void {
  const original: Method = Reflect.get(owner, name);
  Reflect.set(owner, name, function (this: unknown, ...args: unknown[]): unknown {
    const after = before(args, this);
    try {
      return original.apply(this, args);
    } finally {
      after?.();
    }
  });
}
