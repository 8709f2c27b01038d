import { labelValue } from './labels.js';
import type { Labels, Recording } from './recording.js';
import { transform, withNotes } from './transforms.js';

export type Label = readonly [key: string, value: string];

const COUNTS_NOTE = 'calls are not counted by label, so this selection has times only';

/** Keeps what has, for each key that is wanted, one of its wanted values. */
export function selectLabels(recording: Recording, wanted: readonly Label[]): Recording {
  const has = (labels: Labels, key: string): boolean =>
    wanted.some(([other, value]) => other === key && labelValue(labels, key) === value);
  const selected = transform(recording, {
    keepsLabels: (labels) => wanted.every(([key]) => has(labels, key)),
    thread(thread) {
      const { measurement } = thread;
      if (!['count', 'trace', 'coverage'].includes(measurement.method)) return thread;
      return { ...thread, measurement: { ...measurement, method: 'sample' } };
    },
  });
  return recording.totals.calls.some((calls) => calls > 0) ? withNotes(selected, [COUNTS_NOTE]) : selected;
}

/** Every label that some row has, in order. */
export function labelsIn({ labelSets, samples, waits, requests }: Recording): Label[] {
  const isUsed = new Uint8Array(labelSets.length);
  for (const table of [samples, waits, requests]) for (const labels of table.labels) isUsed[labels] = 1;
  const labels = labelSets.flatMap((set, index) => (isUsed[index] ? Object.entries(set) : []));
  const distinct = new Map(labels.map((label) => [JSON.stringify(label), label]));
  return [...distinct].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, label]) => label);
}
