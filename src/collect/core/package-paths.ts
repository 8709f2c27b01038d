import { existsSync } from 'node:fs';
import { join, sep } from 'node:path';
import { OWN_FOLDER } from './own-files.js';

/** Node refuses to resolve a package's `exports` under a folder with a backslash in its name. */
export const IS_UNDER_BACKSLASH: boolean = sep === '/' && OWN_FOLDER.includes('\\');

/** A request for a package as the path of its folder, which goes by `main` instead. Other requests stay as they are. */
export function asPath(request: string, folders: readonly string[] | null | undefined): string {
  if (!IS_UNDER_BACKSLASH || !/^[\w@]/.test(request)) return request;
  const paths = (folders ?? []).map((folder) => join(folder, request));
  return paths.find((path) => existsSync(join(path, 'package.json'))) ?? request;
}
