import { findSourceMap } from 'node:module';
import { fileOfUrl } from '../../formats/v8/functions.js';

const asked = new Set<string>();

/**
 * The maps of those scripts that a loader such as tsx compiled on this thread, as JSON. Each is given once. Node keeps
 * them only while source maps are on, which such loaders see to.
 */
export function inMemoryMaps(urls: Iterable<string>): Record<string, string> {
  const maps: Record<string, string> = {};
  if (!process.sourceMapsEnabled) return maps;
  for (const url of urls) {
    if (asked.has(url) || !mayBeCompiled(url)) continue;
    asked.add(url);
    try {
      // The inspector escapes fewer characters of a path than Node does, such as its brackets.
      const map = findSourceMap(url) ?? findSourceMap(fileOfUrl(url));
      if (map) maps[url] = JSON.stringify(map.payload);
    } catch {
      // Node decodes the map here, and throws if it is broken.
    }
  }
  return maps;
}

/** Asking stalls the thread while Node decodes the map. A package's JavaScript has its map on disk, if it has one. */
export function mayBeCompiled(url: string): boolean {
  return !url.startsWith('node:') && !/[\\/]node_modules[\\/].*\.[cm]?js$/.test(url);
}
