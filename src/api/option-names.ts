import { UsageError } from '../model/errors.js';

/** A misspelt option would otherwise do nothing, and say nothing. `owner` is what takes the options. */
export function checkOptionNames(owner: string, options: unknown, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new UsageError(`${owner} takes an object of options: ${names.join(', ')}`);
  }
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) throw new UsageError(`${owner} has no option ${unknown}; it has ${names.join(', ')}`);
}
