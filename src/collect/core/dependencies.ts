import { loadFile } from './module-loader.js';
import { OWN_FILES, OWN_SCRIPT_PREFIX } from './own-files.js';

/** The build reads this list, and makes one file of each. */
interface Dependencies {
  '@babel/parser': typeof import('@babel/parser');
  '@jridgewell/sourcemap-codec': typeof import('@jridgewell/sourcemap-codec');
  'get-tsconfig': typeof import('get-tsconfig');
  meriyah: typeof import('meriyah');
  picomatch: typeof import('picomatch');
}

/**
 * Our own copy of a large package, loaded on first use, past `require.cache` and every load hook. The program may use
 * the same package, and its copy must load, and be traced, whether or not a cold cache made us need ours.
 */
export function dependency<Name extends keyof Dependencies>(name: Name): Dependencies[Name] {
  return loadFile(`${OWN_FILES.vendor}${name.replace('/', '+')}.js`, OWN_SCRIPT_PREFIX) as Dependencies[Name];
}
