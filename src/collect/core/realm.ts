/**
 * The global object of the program. In a profiled process most of calltime runs in a realm of its own, with built-ins
 * that the program cannot replace, and there `globalThis` is not the program's.
 */
export const programGlobal: typeof globalThis = globalThis;
