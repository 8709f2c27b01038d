// GitHub's Markdown.
import { printable } from '../model/display.js';

/** Text from a profile goes in a code span, where it can be neither a link, HTML nor a mention. */
export function code(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  const fence = '`'.repeat(longest + 1);
  const space = longest > 0 ? ' ' : '';
  return `${fence}${space}${printable(text)}${space}${fence}`;
}

/** A table is cut into cells before its code spans are read, so a bar needs its backslash even there. */
export function tableLine(cells: readonly string[]): string {
  return `| ${cells.map((cell) => cell.replace(/\\*\|/g, (bar) => `${bar.slice(0, -1).repeat(2)}\\|`)).join(' | ')} |`;
}

/** Lines that are already printable, as they are. */
export function codeBlock(lines: readonly string[]): string {
  const longest = (lines.join('\n').match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return [fence, ...lines, fence].join('\n');
}
