import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import vm, { createContext, isContext, runInContext } from 'node:vm';
import { fileOfUrl } from '../../../formats/v8/functions.js';
import { OWN_SCRIPT_PREFIX } from '../../core/own-files.js';
import type { Goal } from '../../symbols/parse.js';
import { patch } from '../patches/patch.js';
import { installProbes } from '../tracer/install.js';
import { untraced } from '../tracer/runtime.js';
import { type AddProbes, noteUntraced } from './registry.js';
import { callersOf, hideProbesFromStacks } from './stack-traces.js';
import { hideProbesFromToString } from './to-string.js';

interface Options extends vm.ScriptOptions, Pick<vm.CompileFunctionOptions, 'parsingContext'> {
  /** Of a `SourceTextModule`. */
  identifier?: string;
  context?: vm.Context;
}

type Given = Options | string | undefined;

const readyContexts = new WeakSet<vm.Context>();

/** Lets probes run in a context. Its own `Function` and `Error` hide them, as those of the main context do. */
export function prepareContext(context: vm.Context | undefined): void {
  if (!context || readyContexts.has(context) || !isContext(context)) return;
  readyContexts.add(context);
  installProbes(context);
  const realm = runInContext('({ fn() {}, Error })', context, `${OWN_SCRIPT_PREFIX}realm`);
  hideProbesFromToString(Object.getPrototypeOf(realm.fn));
  hideProbesFromStacks(realm.Error);
}

/** Test runners and compile caches load modules through `vm`. Code that is given the name of a real file is traced. */
export function probeVm(addProbes: AddProbes): void {
  function withProbes(code: string, given: Given, goal: Goal): { code: string; options: Given; probed: boolean } {
    const options: Options = typeof given === 'string' ? { filename: given } : { ...given };
    const file = typeof code === 'string' ? untraced(() => fileToTrace(code, options)) : undefined;
    const { lineOffset, columnOffset } = options;
    const probed = file ? addProbes({ code, file, goal, lineOffset, columnOffset }) : code;
    if (probed === code) return { code, options: given, probed: false };
    // Compiled code that the tool has kept is without probes, and must not be replaced by code with them.
    return { code: probed, options: { ...options, cachedData: undefined, produceCachedData: false }, probed: true };
  }

  const probedScripts = new WeakSet<object>();
  patch(vm, 'Script', {
    construct: function relayNew(target, { 0: source, 1: given }, newTarget) {
      const { code, options, probed } = withProbes(source, given, 'script');
      const script = Reflect.construct(target, [code, options], newTarget);
      if (probed) probedScripts.add(script);
      return script;
    },
  });
  patch(vm.Script.prototype, 'runInContext', {
    apply: function relayCall(target, script, args) {
      if (probedScripts.has(script)) prepareContext(args[0]);
      return Reflect.apply(target, script, args);
    },
  });
  patch(vm, 'runInThisContext', {
    apply: function relayCall(target, self, { 0: source, 1: given }) {
      const { code, options } = withProbes(source, given, 'script');
      return Reflect.apply(target, self, [code, options]);
    },
  });
  for (const name of ['runInContext', 'runInNewContext']) {
    patch(vm, name, {
      apply: function relayCall(target, self, { 0: source, 1: sandbox, 2: given }) {
        const { code, options, probed } = withProbes(source, given, 'script');
        const context = probed && name === 'runInNewContext' ? newContext(sandbox, given) : sandbox;
        if (probed) prepareContext(context);
        return Reflect.apply(target, self, [code, context, options]);
      },
    });
  }
  patch(vm, 'compileFunction', {
    apply: function relayCall(target, self, { 0: source, 1: parameters, 2: given }) {
      const { code, options, probed } = withProbes(source, given, 'commonjs');
      if (probed) prepareContext(given.parsingContext);
      return Reflect.apply(target, self, [code, parameters, options]);
    },
  });
  patch(vm, 'SourceTextModule', {
    construct: function relayNew(target, { 0: source, 1: given }, newTarget) {
      const { code, options, probed } = withProbes(source, given, 'module');
      if (probed) prepareContext(given.context);
      return Reflect.construct(target, [code, options], newTarget);
    },
  });
}

/** The context that `runInNewContext` would make. */
function newContext(sandbox: vm.Context | undefined, given: vm.RunningCodeInNewContextOptions | string): vm.Context {
  const options = typeof given === 'string' ? {} : given;
  const { contextName: name, contextOrigin: origin, contextCodeGeneration: codeGeneration, microtaskMode } = options;
  return createContext(sandbox, { name, origin, codeGeneration, microtaskMode });
}

function fileToTrace(code: string, { filename, identifier, cachedData }: Options): string | undefined {
  const hasFunctions = /\bfunction\b|=>|\bclass\b/.test(code);
  // Tools that ship bytecode pass it with a text of blanks.
  if (cachedData && !hasFunctions) return undefined;
  const file = fileOfUrl(String(filename ?? identifier ?? ''));
  if (file.startsWith(OWN_SCRIPT_PREFIX)) return undefined;
  if (isAbsolute(file) && existsSync(file)) return file;
  // Node itself runs some code this way.
  if (hasFunctions && !callersOf(fileToTrace, 12)[0]?.startsWith('node:'))
    noteUntraced('some code that was run through node:vm', 'it was not given the path of a file');
  return undefined;
}
