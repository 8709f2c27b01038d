import { LABELS_HOOK, type LabelsHook } from '../collect/in-process/for-api/index.js';

export type LabelValues = Readonly<Record<string, string | number | boolean | undefined>>;

/**
 * Calls `fn`, and returns what it returns. Under a profiler, its samples carry the labels, and so do those of all the
 * async work that it starts. An inner call adds to the labels of an outer one.
 */
export function withLabels<Result>(labels: LabelValues, fn: () => Result): Result {
  if (typeof labels !== 'object' || labels === null || typeof fn !== 'function') {
    throw new TypeError("withLabels takes an object and a function, as in withLabels({ job: 'email' }, () => send())");
  }
  const hook = (process as { [LABELS_HOOK]?: LabelsHook })[LABELS_HOOK];
  return hook ? hook(labels, fn) : fn();
}
