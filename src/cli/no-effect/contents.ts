// Which options ask for something that a recording does not hold.
import { countsBytes, DEFAULT_SETTINGS, type Settings } from '../../collect/for-cli/settings.js';
import type { Measurement, Recording } from '../../model/recording.js';
import { BY_PRIMITIVE_CALLS, BY_SAMPLES, BY_TOTAL_SAMPLES, BY_WAIT, type SortOrder } from '../../model/sort-keys.js';
import type { OutputOptions } from '../output/options.js';
import type { Rule } from './warn.js';

/** What a recording holds. A command that measures knows it from its options, before it begins. */
export interface Contents {
  readonly measurements: readonly Measurement[];
  readonly hasWaits: boolean;
}

export function contentsOf({ threads, totals }: Recording): Contents {
  return { measurements: threads.map(({ measurement }) => measurement), hasWaits: totals.wait.some(Boolean) };
}

export function plannedContents(settings: Partial<Settings>, withPython = false): Contents {
  const { mode, clock, sampleMode, async } = { ...DEFAULT_SETTINGS, ...settings };
  const sampled: Measurement = { method: mode === 'count' ? mode : 'sample', clock: sampleMode };
  const ofNode: Measurement = mode === 'trace' ? { method: 'trace', clock } : sampled;
  return { measurements: withPython ? [ofNode, { method: 'table', clock: 'wall' }] : [ofNode], hasWaits: async };
}

export function contentRules({ sort = [], minStall }: OutputOptions, { measurements, hasWaits }: Contents): Rule[] {
  const all = (test: (measurement: Measurement) => boolean): boolean =>
    measurements.length > 0 && measurements.every(test);
  const sortingBy = (...orders: SortOrder[]): string[] =>
    orders.filter((order) => sort.includes(order)).map(({ keys }) => `--sort ${keys[0]}`);
  return [
    { flags: sortingBy(BY_WAIT), when: !hasWaits, reason: "without waits, which 'calltime trace --async' records" },
    {
      flags: sortingBy(BY_PRIMITIVE_CALLS),
      when: all(({ method }) => method === 'sample' || method === 'sampled-table'),
      reason: "without counted calls, which 'calltime trace' records",
    },
    {
      flags: sortingBy(BY_PRIMITIVE_CALLS),
      when: all(({ method }) => method === 'count'),
      reason: "beyond that of --sort calls, since only 'calltime trace' tells recursive calls apart",
    },
    {
      flags: sortingBy(BY_SAMPLES, BY_TOTAL_SAMPLES),
      when: all(({ method, clock }) => method === 'table' || (method === 'trace' && clock !== 'stack')),
      reason: 'on a profile that keeps no samples; sort by tottime or cumtime',
    },
    {
      flags: ['--no-gc', minStall === undefined ? '--stalls' : '--min-stall'],
      when: all(({ clock }) => countsBytes(clock)),
      reason: 'on a profile of bytes',
    },
    {
      flags: ['--native', '--no-gc'],
      when: all(({ method }) => method === 'trace'),
      reason: "on traced calls; 'calltime run' sees Node's internals and the garbage collector",
    },
  ];
}
