import type { Input } from '../../formats/format.js';
import { checkLineCount, decodeText, includesText } from '../../formats/text.js';

/** The key that every snapshot has. */
export const MARK = 'calltimeSections';

/** A snapshot that was cut down by hand or by a logger, and has lost its mark. */
export const BARE_START = /^\s*(\[\s*)?\{\s*"sections"\s*:/;

/** The input's text, if it holds snapshots. The mark must be a key, perhaps in JSON that a logger has quoted. */
export function textWithSnapshots({ bytes, head }: Input): string | undefined {
  const isBare = BARE_START.test(head());
  if (!isBare && !(head() && includesText(bytes, MARK))) return undefined;
  checkLineCount(bytes);
  const text = decodeText(bytes);
  return isBare || /"calltimeSections\\*"\s*:/.test(text) ? text : undefined;
}
