import { UsageError } from '../model/errors.js';

/** A misspelt option would otherwise do nothing, and say nothing. `owner` is what takes the options. */
export function mistakeInOptionNames(owner: string, options: unknown, names: readonly string[]): string | undefined {
  if (typeof options !== 'object' || options === null)
    return `${owner} takes an object of options: ${names.join(', ')}`;
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  return unknown === undefined ? undefined : `${owner} has no option ${unknown}; it has ${names.join(', ')}`;
}

export function checkOptionNames(owner: string, options: unknown, names: readonly string[]): void {
  const mistake = mistakeInOptionNames(owner, options, names);
  if (mistake) throw new UsageError(mistake);
}
