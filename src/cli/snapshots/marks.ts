/** The key that every snapshot has. */
export const MARK = 'calltimeSections';

/** A snapshot that was cut down by hand or by a logger, and has lost its mark. */
export const BARE_START = /^\s*(\[\s*)?\{\s*"sections"\s*:/;

/** The mark must be a key, perhaps in JSON that a logger has quoted. */
export function holdsSnapshots(text: string): boolean {
  return (text.includes(MARK) && /"calltimeSections\\*"\s*:/.test(text)) || BARE_START.test(text);
}
