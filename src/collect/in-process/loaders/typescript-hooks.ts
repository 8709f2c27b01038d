import { statSync } from 'node:fs';
import Module, { type LoadFnOutput, type LoadHookContext, type ResolveHookContext } from 'node:module';
import { dirname, resolve as resolvePath } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fileOfUrl } from '../../../formats/v8/functions.js';
import { asProgramFunction } from '../../core/cross-realm.js';
import { OWN_FILES } from '../../core/own-files.js';
import type { CompilingModule } from './commonjs.js';
import { hasSyncHooks, isForRequire } from './node-features.js';
import { compileTypeScript } from './typescript.js';
import { HANDED_TO_REQUIRE } from './typescript-format.js';

interface Internals {
  _extensions: Record<string, (module: CompilingModule, file: string) => void>;
  _resolveFilename(request: string, parent: Module | null | undefined, ...rest: unknown[]): string;
}

const EXTENSIONS = ['.ts', '.mts', '.cts'];

/** Wraps our own work, which must not show in a trace. The hooks thread has none. */
let aside = <Result>(work: () => Result): Result => work();

export function hookTypeScript(setAside: typeof aside): void {
  aside = setAside;
  hookRequire(Module as unknown as Internals);
  if (hasSyncHooks()) Module.registerHooks({ resolve, load });
  else Module.register(pathToFileURL(OWN_FILES.typeScriptHooks));
}

/** Serves both kinds of hooks, as `load` does, because it only ever returns what the next hook gives. */
export function resolve<Result>(
  specifier: string,
  context: ResolveHookContext,
  nextResolve: (specifier: string, context: ResolveHookContext) => Result,
): Result {
  const file = isForRequire(context) ? undefined : fileMeantBy(specifier, fileOfUrl(context.parentURL ?? ''));
  return nextResolve(file ? pathToFileURL(file).href : specifier, context);
}

export function load<Result>(
  url: string,
  context: LoadHookContext,
  nextLoad: (url: string, context: LoadHookContext) => Result,
): Result | LoadFnOutput {
  const file = fileOfUrl(url);
  if (file === url || !isTypeScript(file)) return nextLoad(url, context);
  const { code, format } = aside(() => compileTypeScript(file));
  const source = format === 'module' ? code : HANDED_TO_REQUIRE + code.replace(/^#!/, '//');
  return { format, source, shortCircuit: true };
}

function hookRequire(internals: Internals): void {
  for (const extension of EXTENSIONS) {
    internals._extensions[extension] = asProgramFunction((module, file): void => {
      // Where `require(esm)` passes no hooks, an ES module could import no TypeScript.
      const preferCommonJs = !hasSyncHooks() && module !== process.mainModule;
      const { code, format } = aside(() => compileTypeScript(file, preferCommonJs));
      module._compile(code, file, format);
    });
  }
  const resolveFilename = internals._resolveFilename;
  internals._resolveFilename = asProgramFunction(function (this: unknown, request, parent, ...rest): string {
    const meant = fileMeantBy(request, parent?.filename ?? '') ?? request;
    return Reflect.apply(resolveFilename, this, [meant, parent, ...rest]);
  });
}

/** TypeScript names `./util.ts` as `./util.js` or `./util`, and `./util/index.ts` by its folder. */
function fileMeantBy(specifier: string, parent: string): string | undefined {
  if (!isTypeScript(parent) || !/^\.\.?(?:\/|$)/.test(specifier)) return undefined;
  const path = resolvePath(dirname(parent), specifier);
  const candidates = [path, path.replace(/(\.[cm]?)js$/, '$1ts'), `${path}.ts`, `${path}.js`];
  const found = aside(() => [...candidates, `${path}/index.ts`, `${path}/index.js`].find(isFile));
  return found === path ? undefined : found;
}

function isTypeScript(file: string): boolean {
  return EXTENSIONS.some((extension) => file.endsWith(extension));
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
