import type { AssertionError } from 'node:assert';
import { moduleOfScript } from './registry.js';

const FALSY = 'The expression evaluated to a falsy value:';
/** A string, or a character that opens or closes a call. */
const TOKEN = /(["'`])(?:\\.|(?!\1).)*\1|[()]/g;
/**
 * The names and member accesses that end a text, as in `assert['ok'].`. It looks behind, to be quick on a long line.
 */
const CALLEE_BEFORE = /$(?<=((?:[\p{ID_Continue}$]|\??\.|\[[^[\]()]*\])*))/u;
// biome-ignore lint/suspicious/noControlCharactersInRegex: Node escapes exactly these.
const ESCAPED = /[\x00-\x08\v\f\x0e-\x1f]/g;

/**
 * A failed `assert(x)` quotes its own call. Node 20 looks for it in the file, at a column that probes have moved, and
 * later versions take it from the text that ran, probes and all. This runs before the message goes into the stack.
 */
export function restoreAssertMessage(error: Error, site: NodeJS.CallSite): void {
  const { code, operator, actual, expected, generatedMessage, message } = error as AssertionError;
  if (code !== 'ERR_ASSERTION' || operator !== '==' || expected !== true || actual) return;
  if (!generatedMessage && !message.startsWith(FALSY)) return;
  const module = moduleOfScript(site.getFileName() ?? '');
  if (!module) return;
  const position = module.positionOf(site.getLineNumber() ?? 0, site.getColumnNumber() ?? 0);
  const { probed, original } = module.text.line(position.line);
  const shift = module.text.shiftAt(position);
  if (probed === original || (shift === 0 && !message.includes('$ct_'))) return;
  const call = callAt(original, position.column - shift).replace(ESCAPED, (text) => JSON.stringify(text).slice(1, -1));
  if (!/^[\w$.]*equal\(/.test(call)) error.message = `${FALSY}\n\n  ${call}\n`;
}

/** The call whose function is named at `column`, as far as it stands on this line. */
function callAt(line: string, column: number): string {
  const rest = line.slice(column - (CALLEE_BEFORE.exec(line.slice(0, column))?.[1].length ?? 0));
  let depth = 0;
  for (const { 0: token, index } of rest.matchAll(TOKEN)) {
    if (token === '(') depth++;
    if (token === ')' && --depth === 0) return rest.slice(0, index + 1);
  }
  return rest;
}
