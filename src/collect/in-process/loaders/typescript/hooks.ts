import Module, { type LoadFnOutput, type LoadHookContext, type ResolveHookContext } from 'node:module';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fileOfUrl } from '../../../../formats/v8/functions.js';
import { asProgramFunction } from '../../../core/cross-realm.js';
import { OWN_FILES } from '../../../core/own-files.js';
import type { CompilingModule } from '../commonjs.js';
import { hasSyncHooks, isForRequire } from '../node-features.js';
import { packageTypeOf } from '../syntax.js';
import { type Compiled, compile, type Format } from './compile.js';
import { facadeOf } from './facade.js';
import { EXTENSIONS, fileMeantBy, needsCompiler } from './resolve.js';

/** How a program's TypeScript is run. It is plain data, which goes to its workers and to Node's hooks thread. */
export interface Manner {
  /** The command is Node's own `node app.ts`, so only what Node cannot run is compiled. */
  readonly prefersNode: boolean;
  /** For a file whose package has no `type`. `undefined` leaves it to each file's syntax. */
  readonly defaultFormat: Format | undefined;
}

/** Wraps our own work, which must not show in a trace. */
export type SetAside = <Result>(work: () => Result) => Result;

interface Internals {
  _extensions: Record<string, (module: CompilingModule, file: string) => void>;
  _resolveFilename(request: string, parent: Module | null | undefined, ...rest: unknown[]): string;
}

let manner: Manner;
/** The hooks thread has no trace. */
let aside: SetAside = (work) => work();

export function hookTypeScript(given: Manner, setAside: SetAside): void {
  initialize(given);
  aside = setAside;
  if (!manner.prefersNode) process.setSourceMapsEnabled(true);
  hookRequire(Module as unknown as Internals);
  if (hasSyncHooks()) Module.registerHooks({ resolve, load });
  else Module.register(pathToFileURL(OWN_FILES.typeScriptHooks), { data: manner });
}

export function initialize(given: Manner): void {
  manner = given;
}

/** Serves both kinds of hooks, as `load` does, because it only ever returns what the next hook gives. */
export function resolve<Result>(
  specifier: string,
  context: ResolveHookContext,
  nextResolve: (specifier: string, context: ResolveHookContext) => Result,
): Result {
  const file = isForRequire(context) ? undefined : find(specifier, fileOfUrl(context.parentURL ?? ''));
  return nextResolve(file ? pathToFileURL(file).href : specifier, context);
}

export function load<Result>(
  url: string,
  context: LoadHookContext,
  nextLoad: (url: string, context: LoadHookContext) => Result,
): Result | LoadFnOutput {
  const file = fileOfUrl(url);
  if (file === url) return nextLoad(url, context);
  if (!needsCompiler(file)) {
    // TypeScript imports JSON with no attribute.
    const isJson = file.endsWith('.json') && !manner.prefersNode && !isForRequire(context);
    return nextLoad(url, isJson ? { ...context, importAttributes: { type: 'json' } } : context);
  }
  const { code, format } = compiled(file);
  if (format === 'module') return { format, source: code, shortCircuit: true };
  return { ...facadeOf(code, file), shortCircuit: true };
}

function hookRequire(internals: Internals): void {
  for (const extension of EXTENSIONS) {
    internals._extensions[extension] = asProgramFunction((module, file): void => {
      // Where `require(esm)` passes no hooks, an ES module could import no TypeScript.
      const { code, format } = compiled(file, !hasSyncHooks() && module !== process.mainModule);
      module._compile(code, file, format);
    });
  }
  const resolveFilename = internals._resolveFilename;
  internals._resolveFilename = asProgramFunction(function (this: unknown, request, parent, ...rest): string {
    return Reflect.apply(resolveFilename, this, [find(request, parent?.filename ?? '') ?? request, parent, ...rest]);
  });
}

function find(specifier: string, parent: string): string | undefined {
  return aside(() => fileMeantBy(specifier, parent, !manner.prefersNode));
}

function compiled(file: string, needsCommonJs = false): Compiled {
  return aside(() => {
    const wanted = needsCommonJs ? 'commonjs' : (declaredFormatOf(file) ?? manner.defaultFormat);
    const result = compile(file, wanted, manner.prefersNode);
    if (manner.prefersNode && !result.isStripped && !process.sourceMapsEnabled) process.setSourceMapsEnabled(true);
    return result;
  });
}

export function declaredFormatOf(file: string): Format | undefined {
  const declared = { '.mts': 'module', '.cts': 'commonjs' }[extname(file)] ?? packageTypeOf(file);
  return declared === 'module' || declared === 'commonjs' ? declared : undefined;
}
