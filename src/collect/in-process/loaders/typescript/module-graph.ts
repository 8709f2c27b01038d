import { createRequire } from 'node:module';
import { codeOf } from '../../../../model/errors.js';
import { esbuild, isAboutAwait } from './esbuild.js';

/**
 * Whether a program cannot run as CommonJS: one of its files awaits at the top level, or imports a package that offers
 * nothing to `require`.
 */
export function needsModules(entry: string): boolean {
  const bundle = esbuild([entry, '--bundle', '--packages=external', '--format=cjs'], entry);
  if (typeof bundle !== 'string') return isAboutAwait(bundle);
  const require = createRequire(entry);
  const imported = new Set(
    Array.from(bundle.matchAll(/\bimport_[\w$]+ = (?:__toESM\()?require\("([^"]+)"\)/g), ([, name]) => name),
  );
  return [...imported].some((name) => {
    try {
      require.resolve(name);
      return false;
    } catch (error) {
      return codeOf(error) === 'ERR_PACKAGE_PATH_NOT_EXPORTED';
    }
  });
}
