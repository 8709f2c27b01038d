import { dirname } from 'node:path';
import type { TsConfigJson } from 'get-tsconfig';
import { messageOf } from '../../../../model/errors.js';
import { dependency } from '../../../core/dependencies.js';
import { warnOnce } from '../../../core/warn.js';

/** What a tsconfig.json says about the running of a file. */
export interface Tsconfig {
  readonly options: TsConfigJson.CompilerOptions;
  /** The paths that an import may stand for, by `paths` and `baseUrl`. They lack their endings. */
  readonly pathsOf: (specifier: string) => string[];
}

/** Those that change what the code does. */
const OPTIONS = [
  'alwaysStrict',
  'emitDecoratorMetadata',
  'experimentalDecorators',
  'importsNotUsedAsValues',
  'jsx',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
  'preserveValueImports',
  'strict',
  'target',
  'useDefineForClassFields',
  'verbatimModuleSyntax',
] as const;

const NONE: Tsconfig = { options: {}, pathsOf: () => [] };

const byFolder = new Map<string, Tsconfig>();
/** get-tsconfig keeps what it has read here. */
const files = new Map<string, unknown>();

/** The nearest one above a file, with all that it extends. The files of installed packages have none. */
export function tsconfigOf(file: string): Tsconfig {
  const folder = dirname(file);
  const tsconfig = byFolder.get(folder) ?? (/[\\/]node_modules[\\/]/.test(file) ? NONE : read(folder));
  byFolder.set(folder, tsconfig);
  return tsconfig;
}

function read(folder: string): Tsconfig {
  const { createPathsMatcher, findTsconfig, getTsconfig } = dependency('get-tsconfig');
  try {
    const found = getTsconfig(folder, undefined, files);
    if (!found) return NONE;
    const { compilerOptions = {} } = found.config;
    return {
      options: Object.fromEntries(OPTIONS.map((name) => [name, compilerOptions[name]])),
      pathsOf: createPathsMatcher(found) ?? NONE.pathsOf,
    };
  } catch (error) {
    warnOnce(`${findTsconfig(folder)} is ignored, as it cannot be read: ${messageOf(error)}`);
    return NONE;
  }
}
