import { basename } from 'node:path';
import { isSea } from 'node:sea';

/**
 * Whether `process.execPath` runs a script that it is given. The executable of a packaged app starts that app instead.
 * Packagers such as pkg mark only the main thread, so an executable that is not named as Node counts as an app too.
 */
export function isPlainNode(): boolean {
  const isPackaged = isSea() || 'electron' in process.versions || 'pkg' in process;
  return !isPackaged && /^node(js)?[-\d.]*(\.exe)?$/i.test(basename(process.execPath));
}
