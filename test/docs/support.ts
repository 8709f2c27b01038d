import { readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { marked } from 'marked';
import { ROOT, start } from '../support/programs.js';

/** The blocks of a page, in order. */
export const tokensOf = (page: string) => marked.lexer(readFileSync(join(ROOT, page), 'utf8'));

/** Gives a line to the shell, in a project that has calltime. `npx` only finds the command, and takes a while to. */
export function type(line: string, cwd: string) {
  const PATH = [join(cwd, 'node_modules/.bin'), dirname(process.execPath), process.env.PATH].join(delimiter);
  return start(`exec ${line.replace(/^npx /, '')}`, [], { cwd, shell: true, env: { PATH, BROWSER: 'true' } });
}

/** What differs from run to run. Any other number is a count or a line, and must be the same. */
const MEASURED = [
  /\d{4}-\d\d-\d\d [\d:.]+ \(\+[\d.]+s\)/g,
  /(?<![\w.:])[+-]?[\d.,]+ (seconds|[mµn]?s|[kM]?B)\b( \([+-][\d.,]+%\))?/g,
  /(?<![(\d.,+-])[\d.]+\.\d+%/g,
  /\d+(?= samples)/g,
  /[▁-█]+/g,
  /[│├└─]+/g,
];

/** A line without what was measured, and without its alignment. */
function shapeOf(line: string): string {
  const general = line
    // A busy machine adds stalls, and decides which functions' times change.
    .replace(/\d+ stalls? (of .* or more).*/, '# stalls $1')
    .replace(/\d+ smaller changes/, '# smaller changes')
    .replace(/^ +time: .*/, 'time: #');
  const masked = MEASURED.reduce((text, pattern) => text.replace(pattern, '#'), general);
  return masked
    .trim()
    .replace(/ +/g, ' ')
    .replace(/#( #)+/g, '#');
}

/** A table's titles: lower-case words with wide gaps between them. A row begins with a figure. */
const TITLES = /^ +[a-z][a-z%]* {2}/;

/**
 * What a page shows and the command no longer prints. A table's first row is its answer, and must still come first.
 * The rows below it may change places, and the page may leave lines out.
 */
export function staleLines(shown: string, printed: string): string[] {
  const shapes = printed.split('\n').map(shapeOf);
  const lines = shown.split('\n').filter((line) => !/^ *(\.\.\.)?$/.test(line));
  return lines.filter((line, at) => {
    if (!TITLES.test(lines[at - 1] ?? '')) return !shapes.includes(shapeOf(line));
    return shapes[shapes.indexOf(shapeOf(lines[at - 1])) + 1] !== shapeOf(line);
  });
}
