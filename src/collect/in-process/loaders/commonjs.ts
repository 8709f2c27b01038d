import { readFileSync } from 'node:fs';
import Module from 'node:module';
import { asProgramFunction } from '../../core/cross-realm.js';
import { type Callable, patch } from '../patches/patch.js';
import { untraced } from '../tracer/runtime.js';
import { strippedByNode } from './node-types.js';
import type { AddProbes } from './registry.js';

export interface CompilingModule extends Module {
  _compile(code: string, file: string, format?: string, ...rest: unknown[]): unknown;
}

/**
 * Every loader of CommonJS ends by calling `_compile`, so this sees a module last, after Node has read the names of its
 * exports from the text without probes. The first module of a `require(esm)` passes here too.
 */
export function probeCommonJs(addProbes: AddProbes): void {
  compileRequiredModules();
  const prototype = Module.prototype as CompilingModule;
  // V8 names a nameless function in a stack trace by the property that holds it, which will be ours.
  const compile = prototype._compile;
  if (!compile.name) Reflect.defineProperty(compile, 'name', { value: '_compile' });
  prototype._compile = asProgramFunction(function _compile(
    this: CompilingModule,
    code,
    file,
    format,
    ...rest
  ): unknown {
    if (typeof code !== 'string' || typeof file !== 'string') {
      return Reflect.apply(compile, this, [code, file, format, ...rest]);
    }
    if (format?.endsWith('typescript')) {
      const stripped = untraced(() => strippedByNode(code, file));
      if (stripped === undefined) return Reflect.apply(compile, this, [code, file, format, ...rest]);
      [code, format] = [stripped, format.replace(/-?typescript$/, '') || undefined];
    }
    const goal = format === 'module' || format === 'commonjs' ? format : undefined;
    return Reflect.apply(compile, this, [addProbes({ code, file, goal }), file, format, ...rest]);
  });
}

/** The first releases with `require(esm)` load an `.mjs` file past `_compile`, through a handler for that extension. */
function compileRequiredModules(): void {
  const { _extensions: handlers } = Module as unknown as { _extensions: Record<string, Callable | undefined> };
  if (handlers['.mjs']?.name !== 'loadESMFromCJS') return;
  patch(handlers, '.mjs', {
    apply(_handler, _self, args): unknown {
      const file = args[1] as string;
      const code = untraced(() => readFileSync(file, 'utf8'));
      return (args[0] as CompilingModule)._compile(code, file, 'module');
    },
  });
}
