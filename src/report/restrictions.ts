import { UsageError } from '../model/errors.js';
import type { FunctionId } from '../model/functions.js';
import { repr } from '../model/python-text.js';
import { standardName } from '../model/standard-name.js';

/** A count of rows, a fraction of them between 0 and 1, or a pattern to find in `file:line(name)`. */
export type Restriction = number | string | RegExp;

export interface Restricted<Row> {
  readonly rows: readonly Row[];
  /** What each restriction did, in pstats' words. */
  readonly remarks: readonly string[];
}

/** Applies each restriction to what those before it left. */
export function restrict<Row extends { readonly func: FunctionId }>(
  all: readonly Row[],
  restrictions: readonly Restriction[],
): Restricted<Row> {
  let rows = all;
  const remarks: string[] = [];
  for (const restriction of restrictions) {
    const before = rows.length;
    if (typeof restriction === 'number') {
      rows = rows.slice(0, countOf(restriction, before));
    } else {
      const pattern = patternOf(restriction);
      // Unlike `test`, `search` is not thrown off by a global pattern's `lastIndex`.
      if (pattern) rows = rows.filter(({ func }) => standardName(func).search(pattern) !== -1);
      else remarks.push(`<Invalid regular expression ${reprOf(restriction)}>`);
    }
    if (rows.length < before) {
      remarks.push(`List reduced from ${before} to ${rows.length} due to restriction <${reprOf(restriction)}>`);
    }
  }
  return { rows, remarks };
}

/** As in pstats, a number that is neither a count nor a fraction restricts nothing. */
function countOf(restriction: number, rows: number): number {
  if (restriction > 0 && restriction < 1) return Math.floor(rows * restriction + 0.5);
  return Number.isInteger(restriction) && restriction >= 0 ? restriction : rows;
}

function reprOf(restriction: Restriction): string {
  return repr(typeof restriction === 'object' ? restriction.source.replaceAll('\\/', '/') : restriction);
}

const FROM_PYTHON: Readonly<Record<string, string>> = {
  '(?P<': '(?<',
  '\\A': '^',
  '\\Z': '$',
  '\\w': '[\\p{L}\\p{N}_]',
};

/** A string is JavaScript's syntax, with the commonest of Python's as well. `undefined` if it is not valid. */
function patternOf(restriction: string | RegExp): RegExp | undefined {
  if (typeof restriction !== 'string') {
    if (typeof restriction?.source === 'string') return restriction;
    const given = restriction instanceof Object ? 'an object: for ten rows, pass 10' : String(restriction);
    throw new UsageError(`a restriction is a count, a fraction or a regular expression, not ${given}`);
  }
  const [, flags = '', source] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(restriction) ?? [];
  // A class or an escape is taken whole, so that nothing inside it is changed.
  const translate = (except?: string): string =>
    source.replace(/\[(?:\\.|[^\]\\])*\]|\\.|\(\?P</gs, (part) =>
      part === except ? part : (FROM_PYTHON[part] ?? part),
    );
  // Unicode mode counts characters as Python does, but refuses much that Python allows, such as a bare `{`.
  return compile(translate(), `${flags}u`) ?? compile(translate('\\w'), flags);
}

function compile(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags);
  } catch {
    return undefined;
  }
}
