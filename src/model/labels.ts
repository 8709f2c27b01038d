import type { Labels } from './recording.js';

/** The key that `--requests` sets, as in `route=GET /orders/:id`. */
export const ROUTE = 'route';

/** A key may be any text, such as `constructor`. */
export function labelValue(labels: Labels, key: string): string | undefined {
  return Object.hasOwn(labels, key) ? labels[key] : undefined;
}

/** How a table names a label's value, or the work that has none. */
export function nameOfValue(value: string | undefined): string {
  return value ?? '<none>';
}

/** Equal for equal sets, in whatever order their keys were given. */
export function keyOfLabels(labels: Labels): string {
  return JSON.stringify(Object.entries(labels).sort(([a], [b]) => (a < b ? -1 : 1)));
}
