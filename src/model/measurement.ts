import type { Clock, Measurement, Recording, Thread } from './recording.js';

const CLOCKS: Readonly<Record<Clock, string>> = {
  wall: 'wall time',
  busy: 'busy time',
  cpu: 'CPU time',
  alloc: 'allocations',
  heap: 'the bytes still alive',
  stack: 'wall time',
  custom: 'a custom timer',
  unknown: 'stacks',
};

function describeOne({ method, clock, intervalMs }: Measurement): string {
  const every = intervalMs && clock !== 'alloc' ? ` every ${Number(intervalMs.toPrecision(3))} ms` : '';
  switch (method) {
    case 'sample':
      return `sampling ${CLOCKS[clock]}${every}`;
    case 'trace':
      if (clock === 'stack') return `exact counts; wall time from sampling the stack${every}`;
      return `exact counts; each call timed by ${clock === 'custom' ? CLOCKS.custom : `the ${clock} clock`}`;
    case 'count':
      return `exact counts; sampling ${CLOCKS[clock]}${every}`;
    case 'coverage':
      return `exact counts from V8's coverage; sampling ${CLOCKS[clock]}${every}`;
    case 'table':
      return 'a table of calls';
    case 'sampled-table':
      return 'a table of samples';
  }
}

/** How the threads were measured, in one line. */
export function describeMeasurement(threads: readonly Thread[]): string {
  const ways = threads.map(
    ({ measurement, importedFrom }) => describeOne(measurement) + (importedFrom ? ` (${importedFrom})` : ''),
  );
  return [...new Set(ways)].join(' + ');
}

export function knowsSampleCounts({ threads }: Recording): boolean {
  return !threads.some((thread) => thread.lacksSampleCounts);
}
