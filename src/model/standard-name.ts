import { shortPath } from './display.js';
import { type FunctionId, NO_FILE } from './functions.js';
import { wholeNumber } from './python-text.js';

/** What pstats calls a function: `src/lexer.js:12(next)`, or `{GC}` for one with no source. */
export function standardName({ file, line, name }: FunctionId, folder?: string): string {
  if (file !== NO_FILE || line !== 0) return `${shortPath(file, folder)}:${wholeNumber(line)}(${name})`;
  return name.startsWith('<') && name.endsWith('>') ? `{${name.slice(1, -1)}}` : name;
}

/** The same for our own reports, where only built-in functions take braces, and `<GC>` stays as it is. */
export function shownName(func: FunctionId, folder?: string): string {
  return func.file === NO_FILE && !/^<(built-in )?(method|function) /.test(func.name)
    ? func.name
    : standardName(func, folder);
}
