import { notice } from '../notice.js';

/** Options that can change nothing in some situation. */
export interface Rule {
  /** Long flags. One may be followed by the value that is at fault, as in `--sort waittime`. */
  readonly flags: readonly string[];
  readonly when: boolean;
  /** Ends the sentence "--flag has no effect ...", and says what to do. */
  readonly reason: string;
}

/** One line for each rule that holds for an option which was given. No option is named twice. */
export function noEffectLines(options: object, rules: readonly Rule[]): string[] {
  const named = new Set<string>();
  return rules.flatMap(({ flags, when, reason }) => {
    const idle = [...new Set(flags)].filter((flag) => when && isGiven(options, flag) && !named.has(flag.split(' ')[0]));
    for (const flag of idle) named.add(flag);
    return idle.length > 0 ? [`${listed(idle)} ${idle.length > 1 ? 'have' : 'has'} no effect ${reason}`] : [];
  });
}

/** It is no refusal, since a script that passes such an option must go on working. */
export function warnOfNoEffect(options: object, rules: readonly Rule[]): void {
  for (const line of noEffectLines(options, rules)) notice(line);
}

/** `a`, `a and b`, `a, b and c`. */
export function listed(words: readonly string[], conjunction = 'and'): string {
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} ${conjunction} ${words.at(-1)}` : words.join('');
}

/** Commander keeps `--max-nodes` as `maxNodes`, and `--no-gc` as a `gc` that is false. */
function isGiven(options: object, flag: string): boolean {
  const [, negation, name] = /^--(no-)?(\S+)/.exec(flag) ?? [];
  const key = name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  const value = (options as Record<string, unknown>)[key];
  return negation ? value === false : value !== undefined;
}
