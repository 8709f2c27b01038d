import { findSourceMap } from 'node:module';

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
      const map = findSourceMap(url);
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
