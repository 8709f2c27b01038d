import { codeVersion, sha1, userCache } from './cache.js';
import { headsOf, type Outline } from './outline.js';
import { packOutline, unpackOutline } from './packed-outline.js';
import { parseProgram } from './parse.js';
import { compare } from './positions.js';
import { sitesOf } from './sites.js';
import { isTypeScript, parseTypeScript } from './typescript-tree.js';

const MAX_PARSED_LENGTH = 30e6;
/** About what the syntax tree of dense code takes while it is read. */
const TREE_BYTES_PER_CHARACTER = 100;

/**
 * The functions of a JavaScript, JSX or TypeScript text, which `digest` stands for in the cache. Empty if it does not
 * parse, or if there is no room to.
 */
export function outlineOf(file: string, text: string, digest: string): Outline {
  const dialect = isTypeScript(file) ? file.slice(-1) : 'js';
  try {
    const parts = userCache().through(sha1('outline', codeVersion(), dialect, digest), () => {
      if (!hasRoomToParse(text)) throw new RangeError('too large to parse');
      return packOutline(parseOutline(file, text));
    });
    return unpackOutline(parts);
  } catch {
    return [];
  }
}

/** Better names are never worth the program's being killed for its memory. */
function hasRoomToParse({ length }: string): boolean {
  return length <= MAX_PARSED_LENGTH && length * TREE_BYTES_PER_CHARACTER < process.availableMemory();
}

function parseOutline(file: string, text: string): Outline {
  try {
    const program = isTypeScript(file) ? parseTypeScript(text, file) : parseProgram(text, undefined, { jsx: true });
    return headsOf(text, sitesOf(program)).sort(compare);
  } catch {
    return [];
  }
}
