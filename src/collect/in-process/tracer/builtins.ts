import { runtime } from './runtime.js';

/** Wraps the builtins that get rows. Call it before the program loads, so that what it keeps are the wrappers. */
export function wrapBuiltins(): void {
  runtime().wrapBuiltins();
}

/** The builtin behind a wrapper. Any other value is returned as it is. */
export function unwrapBuiltin<Value>(value: Value): Value {
  return runtime().originalOf(value);
}
