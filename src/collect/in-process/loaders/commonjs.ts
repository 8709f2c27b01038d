import Module from 'node:module';
import { asProgramFunction } from '../../core/cross-realm.js';
import { untraced } from '../tracer/runtime.js';
import { isOwnFile } from './filter.js';
import { strippedByNode } from './node-types.js';
import type { AddProbes } from './registry.js';

export interface CompilingModule extends Module {
  _compile(code: string, file: string, format?: string, ...rest: unknown[]): unknown;
}

/** Above zero while a file of ours, such as a format of the API, loads one of its dependencies. */
let ownRequires = 0;

export function isLoadingOwnDependency(): boolean {
  return ownRequires > 0;
}

/**
 * Every loader of CommonJS ends by calling `_compile`, so this sees a module last, after Node has read the names of its
 * exports from the text without probes. The first module of a `require(esm)` passes here too.
 */
export function probeCommonJs(addProbes: AddProbes): void {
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
    if (typeof code !== 'string' || typeof file !== 'string' || ownRequires > 0) {
      return Reflect.apply(compile, this, [code, file, format, ...rest]);
    }
    if (isOwnFile(file)) markRequiresAsOwn(this);
    if (format?.endsWith('typescript')) {
      const stripped = untraced(() => strippedByNode(code, file));
      if (stripped === undefined) return Reflect.apply(compile, this, [code, file, format, ...rest]);
      [code, format] = [stripped, format.replace(/-?typescript$/, '') || undefined];
    }
    const goal = format === 'module' || format === 'commonjs' ? format : undefined;
    return Reflect.apply(compile, this, [addProbes({ code, file, goal }), file, format, ...rest]);
  });
}

function markRequiresAsOwn(module: Module): void {
  const { require } = module;
  module.require = (id: string): unknown => {
    ownRequires++;
    try {
      return Reflect.apply(require, module, [id]);
    } finally {
      ownRequires--;
    }
  };
}
