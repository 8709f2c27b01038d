/** A `trace` probe keeps a stack and counts by caller. A `count` probe only adds one to its function's counter. */
export type ProbeKind = 'trace' | 'count';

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
