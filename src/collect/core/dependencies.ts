import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { compileFunction } from 'node:vm';
import { OWN_SCRIPT_PREFIX } from './own-files.js';
import { asPath } from './package-paths.js';

export type TokenProcessor = import('sucrase/dist/types/TokenProcessor.js').default;

interface Dependencies {
  '@jridgewell/trace-mapping': typeof import('@jridgewell/trace-mapping');
  meriyah: typeof import('meriyah');
  picomatch: typeof import('picomatch');
  sucrase: typeof import('sucrase');
  'sucrase/dist/TokenProcessor': { default: { prototype: TokenProcessor } };
}

const byName = new Map<string, unknown>();
const byFile = new Map<string, { exports: unknown }>();

/**
 * Our own copy of a package, loaded past `require.cache` and every load hook. npm may give the program the same
 * files, and its copy must load, and be traced, whether or not a cold cache made us need ours.
 */
export function dependency<Name extends keyof Dependencies>(name: Name): Dependencies[Name] {
  if (!byName.has(name)) byName.set(name, load(name, __filename));
  return byName.get(name) as Dependencies[Name];
}

function load(specifier: string, parent: string): unknown {
  const requireFromParent = createRequire(parent);
  if (isBuiltin(specifier)) return requireFromParent(specifier);
  const resolved = requireFromParent.resolve(asPath(specifier, requireFromParent.resolve.paths(specifier)));
  // meriyah offers `require` its ES module, which only Node's own loader can run.
  const file = specifier === 'meriyah' ? join(dirname(resolved), 'meriyah.cjs') : resolved;
  let module = byFile.get(file);
  if (!module) {
    const run = compileFunction(readFileSync(file, 'utf8'), ['exports', 'require', 'module'], {
      filename: OWN_SCRIPT_PREFIX + file,
    });
    module = { exports: {} };
    byFile.set(file, module);
    run.call(module.exports, module.exports, (next: string) => load(next, file), module);
  }
  return module.exports;
}
