import type { ComponentChildren } from 'preact';
import { printable } from '../../model/display.js';

const LONGEST_LINE = 400;

const KEYWORDS =
  'async await break case catch class const continue def default do else export extends false finally for function ' +
  'if import in instanceof let new null of return static switch this throw true try typeof undefined var while yield';

const TOKEN = new RegExp(
  [
    /(?<comment>\/\/.*|\/\*.*?(?:\*\/|$)|^\s*(?:\*(?:[ /].*)?|#[ !].*)$)/.source,
    /(?<string>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`)/.source,
    `(?<keyword>(?<![.$])\\b(?:${KEYWORDS.replaceAll(' ', '|')})\\b)`,
  ].join('|'),
  'g',
);

/** Tints one line by its looks alone: enough to read by, and it never needs the lines above. */
export function highlight(line: string): ComponentChildren {
  const cut = line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line;
  const text = cut.split('\t').map(printable).join('\t');
  const parts: ComponentChildren[] = [];
  let end = 0;
  for (const { 0: token, index, groups = {} } of text.matchAll(TOKEN)) {
    parts.push(text.slice(end, index), <span class={Object.keys(groups).find((name) => groups[name])}>{token}</span>);
    end = index + token.length;
  }
  return [...parts, text.slice(end)];
}
