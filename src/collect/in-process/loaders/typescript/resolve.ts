import { readFileSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { attempt } from '../../../../model/errors.js';
import { tsconfigOf } from './tsconfig.js';

/** The files that are compiled. */
export const EXTENSIONS: readonly string[] = ['.ts', '.tsx', '.mts', '.cts', '.jsx'];
const IMPLIED_EXTENSIONS = ['.ts', '.tsx', '.js', '.jsx', '.json'];

export function needsCompiler(file: string): boolean {
  return EXTENSIONS.some((extension) => file.endsWith(extension));
}

/**
 * The file that an import in TypeScript means, where Node would not find it: `./util.ts` may be named `./util.js` or
 * `./util`, `./util/index.ts` by its folder, and any file by the `paths` of tsconfig.json.
 */
export function fileMeantBy(specifier: string, parent: string, readsPaths: boolean): string | undefined {
  if (!needsCompiler(parent)) return undefined;
  if (/^\.\.?(?:\/|$)/.test(specifier)) {
    const path = resolve(dirname(parent), specifier);
    return isFile(path) ? undefined : fileAt(path, /(?:^|\/)\.{0,2}$/.test(specifier));
  }
  if (!readsPaths || isBuiltin(specifier)) return undefined;
  for (const path of tsconfigOf(parent).pathsOf(specifier)) {
    const file = fileAt(resolve(path), false);
    if (file) return file;
  }
  return undefined;
}

function fileAt(path: string, isFolder: boolean): string | undefined {
  const main = (): string => resolve(path, JSON.parse(readFileSync(join(path, 'package.json'), 'utf8')).main);
  const found = isFolder ? undefined : withExtension(path);
  return found ?? attempt(() => withExtension(main())) ?? withExtension(join(path, 'index'));
}

function withExtension(path: string): string | undefined {
  const renamed = [path.replace(/(?<=\.[cm]?)js(?=x?$)/, 'ts'), path.replace(/\.js$/, '.tsx')];
  return [path, ...renamed, ...IMPLIED_EXTENSIONS.map((extension) => path + extension)].find(isFile);
}

function isFile(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isFile()) ?? false;
}
