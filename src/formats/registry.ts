import type { Format } from './format.js';
import { journal } from './journal.js';

/** Readers are tried in this order: exact signatures first, and folded stacks, which are any text, last. */
const ROWS: readonly (() => Format)[] = [
  // One row a line.
  () => journal,
];

/** Loads each format only when it is reached. */
export function* formats(): Generator<Format> {
  for (const load of ROWS) yield load();
}

export function formatNamed(name: string): Format | undefined {
  for (const format of formats()) if (format.name === name) return format;
  return undefined;
}

/** The format that an output's ending asks for. Readers never go by endings. */
export function formatOfPath(path: string): Format | undefined {
  const lowerCase = path.toLowerCase();
  for (const format of formats()) if (format.endings.some((ending) => lowerCase.endsWith(ending))) return format;
  return undefined;
}
