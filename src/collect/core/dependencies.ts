import { loadFrom } from './module-loader.js';
import { OWN_SCRIPT_PREFIX } from './own-files.js';

interface Dependencies {
  '@babel/parser': typeof import('@babel/parser');
  '@jridgewell/sourcemap-codec': typeof import('@jridgewell/sourcemap-codec');
  'get-tsconfig': typeof import('get-tsconfig');
  meriyah: typeof import('meriyah');
  picomatch: typeof import('picomatch');
}

const byName = new Map<string, unknown>();

/**
 * Our own copy of a package, loaded past `require.cache` and every load hook. npm may give the program the same
 * files, and its copy must load, and be traced, whether or not a cold cache made us need ours.
 */
export function dependency<Name extends keyof Dependencies>(name: Name): Dependencies[Name] {
  if (!byName.has(name)) byName.set(name, loadFrom(__filename, name, OWN_SCRIPT_PREFIX));
  return byName.get(name) as Dependencies[Name];
}
