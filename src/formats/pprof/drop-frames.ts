import { runInNewContext } from 'node:vm';
import { attempt } from '../../model/errors.js';

/** The patterns are written for RE2, which never backtracks. In JavaScript, one can run for ever. */
const TIMEOUT_MS = 5000;
const MATCH = 'names.filter((name, index) => drop.test(plain[index]) && !keep?.test(plain[index]))';

/**
 * The names that a profile's `drop_frames` matches and its `keep_frames` does not. `undefined` if a pattern is not
 * one that JavaScript can run.
 */
export function namesToDrop(names: readonly string[], drop: string, keep: string): ReadonlySet<string> | undefined {
  return attempt(() => {
    const values = {
      names,
      plain: names.map(withoutArguments),
      drop: whole(drop),
      keep: keep ? whole(keep) : undefined,
    };
    return new Set<string>(runInNewContext(MATCH, values, { timeout: TIMEOUT_MS }));
  });
}

function whole(pattern: string): RegExp {
  // JavaScript would take these of RE2's forms for plain characters.
  if (/\[:\^?[a-z]+:\]|\\[pPQAz]/.test(pattern)) throw new SyntaxError(pattern);
  const ignoresCase = pattern.startsWith('(?i)');
  return new RegExp(`^(?:${ignoresCase ? pattern.slice('(?i)'.length) : pattern})$`, ignoresCase ? 'i' : '');
}

/** As pprof does, it matches a C++ name up to its list of arguments. */
function withoutArguments(name: string): string {
  const start = /(?<!operator)\((?!anonymous namespace\))|(?<=operator)\((?!\))/.exec(name)?.index;
  return name.slice(name.startsWith('.') ? 1 : 0, start);
}
