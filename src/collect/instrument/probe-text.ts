/**
 * A `trace` probe keeps a stack and counts by caller. A `count` probe only adds one to its function's counter: a double,
 * since 32 bits could wrap within seconds. Unoptimized code boxes a double, which a profile of allocations would book to
 * the program. There, `count-in-words` uses two 32-bit words and a carry, which slows the TypeScript compiler by 15% more.
 */
export type ProbeKind = 'trace' | 'count' | 'count-in-words';

/** The one global name that instrumented code reads. */
export const PROBES_GLOBAL = '__calltime';

/** The local that holds what a function's first probe returned: a depth, or an `Activation`. */
export const FRAME = '$ct';

/** A call of one of the `Probes`. */
export function probe(name: string, ...args: (string | number)[]): string {
  return `${PROBES_GLOBAL}.${name}(${args.join()})`;
}

/** The same, up to where its last argument goes. */
export function openProbe(name: string, ...args: (string | number)[]): string {
  return `${PROBES_GLOBAL}.${name}(${args.join()},`;
}

export const WAKE = probe('wake', FRAME);
