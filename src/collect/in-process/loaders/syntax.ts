import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { compileFunction } from 'node:vm';
import { OWN_SCRIPT_PREFIX } from '../../core/own-files.js';

const typeOfFolder = new Map<string, string | undefined>();

/** The `type` in the package.json that governs a file. */
export function packageTypeOf(file: string): string | undefined {
  const folder = dirname(file);
  if (folder === file || basename(folder) === 'node_modules') return undefined;
  if (!typeOfFolder.has(folder)) {
    try {
      typeOfFolder.set(folder, JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trim()).type);
    } catch {
      typeOfFolder.set(folder, packageTypeOf(folder));
    }
  }
  return typeOfFolder.get(folder);
}

/** Asks V8, as Node does for a file whose package has no `type`. */
export function compilesAsCommonJs(code: string): boolean {
  try {
    compileFunction(code, ['exports', 'require', 'module', '__filename', '__dirname'], {
      filename: `${OWN_SCRIPT_PREFIX}syntax`,
    });
    return true;
  } catch {
    return false;
  }
}
