// In a profiled process most of calltime runs in a realm of its own: a `vm` context whose built-ins the program cannot
// replace, and whose matches leave the program's `RegExp.$1` alone. This file always runs in the program's realm.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileFunction, constants, createContext, runInThisContext } from 'node:vm';
import type * as ModuleLoader from './module-loader.js';
import type * as OwnFiles from './own-files.js';
import type * as PrivateGlobals from './private-globals.js';

/** The global object of the program. In the private realm, `globalThis` is another. */
export const programGlobal: typeof globalThis = globalThis;

/** This file is loaded more than once, and each copy of calltime has one private realm on a thread. */
const LOADER = Symbol.for(`calltime.loader ${__dirname}`);
const holder = process as { [LOADER]?: typeof ModuleLoader };

/** The exports of `in-process/agent/index.ts`, as loaded in the private realm. */
export function privateAgent<Exports>(): Exports {
  return loadPrivately('agent');
}

/** Those of `in-process/agent/preload.ts`, for a file that then leaves neither itself nor this one in `require.cache`. */
export function bootstrap<Exports>(preload: NodeJS.Module): Exports {
  for (const loaded of [preload.filename, __filename]) Reflect.deleteProperty(require.cache, loaded);
  return loadPrivately('preload');
}

function loadPrivately<Exports>(name: 'agent' | 'preload'): Exports {
  const { loadFile } = holder[LOADER] ?? createPrivateRealm();
  return loadFile((loadFile(join(__dirname, 'own-files.js')) as typeof OwnFiles).OWN_FILES[name]) as Exports;
}

function createPrivateRealm(): typeof ModuleLoader {
  // A contextified global object would put an interceptor before every read of a built-in.
  const realm = createContext(constants.DONT_CONTEXTIFY, { name: 'calltime' });
  const filename = join(__dirname, 'module-loader.js');
  const run = compileFunction(readFileSync(filename, 'utf8'), ['exports', 'require', '__filename', '__dirname'], {
    filename,
    parsingContext: realm,
  });
  const loader = {} as typeof ModuleLoader;
  // Under Jest, this file sees a copy of `process`, which takes no part in the exit.
  realm.process = runInThisContext('this').process ?? process;
  run(loader, realm.process.getBuiltinModule, filename, __dirname);
  loader.provide(filename, loader);
  (loader.loadFile(join(__dirname, 'private-globals.js')) as typeof PrivateGlobals).setUpPrivateRealm();
  Object.defineProperty(holder, LOADER, { value: loader });
  return loader;
}
