import { formatCount, formatShare, formatWeight } from '../model/display.js';
import { labelGroups } from '../model/label-groups.js';
import { nameOfValue, ROUTE } from '../model/labels.js';
import type { Recording } from '../model/recording.js';
import type { GroupTable } from './groups.js';

/** The label that a value of `--by` names. */
export function labelKeyOf(by: string): string | undefined {
  return by === ROUTE ? ROUTE : /^label:(.+)$/s.exec(by)?.[1];
}

export function labelTable(recording: Recording, key: string): GroupTable {
  const groups = labelGroups(recording, key);
  const whole = groups.reduce((sum, { weight }) => sum + weight, 0);
  const hint = key === ROUTE ? 'record with --requests' : 'no work has this label';
  const seconds = (value: number | undefined): string => (value === undefined ? '' : formatWeight(value, 'seconds'));
  return {
    title: key,
    columns: ['held%', 'held', key === ROUTE ? 'requests' : 'calls', 'each', 'p50', 'p99'],
    rows: groups.map(({ value, weight, requests, p50, p99 }) => {
      const perRequest = requests > 0 ? weight / requests : undefined;
      return {
        name: nameOfValue(value),
        label: nameOfValue(value),
        remark: value === undefined && groups.length === 1 ? hint : undefined,
        self: weight,
        total: weight,
        cells: [
          formatShare(weight, whole),
          formatWeight(weight, recording.unit),
          requests > 0 ? formatCount(requests) : '',
          ...[perRequest, p50, p99].map(seconds),
        ],
        data: { requests, perRequest, p50, p99 },
      };
    }),
  };
}
