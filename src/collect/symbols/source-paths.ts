// From the URLs by which a source map names its sources to the paths of files.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { attempt } from '../../model/errors.js';

/**
 * What bundlers put before a path that starts at the root of the project: `webpack://app/`, `turbopack:///[project]/`,
 * `webpack-internal:///(rsc)/`.
 */
const PROJECT_PREFIX = /^(?!file:)[a-z][\w+.-]+:\/\/(?:@[^/]+\/)?[^/]*\/(?:\[project\]\/|\([\w-]+\)\/(?=\.))?/i;
/** A bundler's own code, which was never a file. */
const BUNDLER_CODE = /^(?:webpack\/(?:runtime\/|bootstrap|before-startup|startup|after-startup)|external |\[\w+\]\/)/;
/** How many sources are looked for, to find the root. */
const MAX_WITNESSES = 20;

/** One absolute path for each URL, or `undefined` where it names no file. `base` is the map's file, or its script's. */
export function pathsOfSources(
  urls: readonly (string | undefined)[],
  base: string,
  script: string,
): (string | undefined)[] {
  const inProject = urls.map((url) => (url && PROJECT_PREFIX.test(url) ? url.replace(PROJECT_PREFIX, '') : undefined));
  const witnesses = inProject.filter((path) => path && !BUNDLER_CODE.test(path)) as string[];
  const root = witnesses.length > 0 ? projectRoot(dirname(base), witnesses.slice(0, MAX_WITNESSES), script) : '';
  return urls.map((url, index) => {
    const path = inProject[index];
    if (path !== undefined) return BUNDLER_CODE.test(path) ? undefined : pathOf(path, root);
    return url ? pathOf(url, dirname(base)) : undefined;
  });
}

/** A source is a URL, so `%5Bid%5D` means `[id]` and a query is no part of its name. Many tools write plain paths. */
function pathOf(url: string, folder: string): string | undefined {
  if (url.startsWith('file:')) return attempt(() => fileURLToPath(url));
  const plain = resolve(folder, url);
  if (!/[%?]/.test(url) || existsSync(plain)) return plain;
  return attempt(() => fileURLToPath(new URL(url.replaceAll('#', '%23'), pathToFileURL(join(folder, '/'))))) ?? plain;
}

/** The map does not say. It is the folder above the map in which most sources are found, or else its package's. */
function projectRoot(folder: string, sources: readonly string[], script: string): string {
  const roots = [folder];
  for (let root = folder; root !== dirname(root) && basename(dirname(root)) !== 'node_modules'; root = dirname(root)) {
    roots.push(dirname(root));
  }
  const isFound = (path: string | undefined): boolean => path !== undefined && path !== script && existsSync(path);
  const counts = roots.map((root) => sources.filter((source) => isFound(pathOf(source, root))).length);
  const most = Math.max(...counts);
  if (most > 0) return roots[counts.indexOf(most)];
  // A build folder such as `.next` has a package.json too.
  return roots.find((root) => !basename(root).startsWith('.') && existsSync(join(root, 'package.json'))) ?? folder;
}
