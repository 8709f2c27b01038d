const KEY = Symbol.for('calltime.registered');

/** True only the first time on each thread, however often calltime is loaded and in however many copies. */
export function claimThread(): boolean {
  return !(KEY in globalThis) && Reflect.defineProperty(globalThis, KEY, { value: true });
}
