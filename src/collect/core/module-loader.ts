// Loads CommonJS past `require.cache` and every hook of Node's, into the realm that this file runs in. It is the first
// file of the private realm, so it can import no other file of ours.
import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { compileFunction, isContext } from 'node:vm';

// Node's modules are the real ones in this file, so their functions are taken before the program can mock them.
const node = { readFileSync, isBuiltin, dirname, join, compileFunction };
const { getBuiltinModule } = process;

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

/** The files and folders that are always compiled in the program's realm. */
const IN_PROGRAM_REALM = [
  join(__dirname, 'realm.js'),
  // V8 does not inline a call from one realm to another.
  join(__dirname, '../in-process/tracer/probes', sep),
  // The program may catch these errors, and test them with `instanceof Error`.
  join(__dirname, '../../model/errors.js'),
];

const ownRealm = isContext(globalThis) ? globalThis : undefined;
const modules = new Map<string, { exports: unknown }>();
const builtins = new Map<string, object>();

/** Gives the exports of a file that has been run in another way. */
export function provide(file: string, exports: unknown): void {
  modules.set(file, { exports });
}

/** Those of a file that has been loaded or provided. */
export function loadedExports(file: string): unknown {
  return modules.get(file)?.exports;
}

/** The exports of a file. It may require Node's modules, and files by their whole name. `prefix` goes before its name in V8. */
export function loadFile(file: string, prefix = ''): unknown {
  const known = modules.get(file);
  if (known) return known.exports;
  const run = node.compileFunction(node.readFileSync(file, 'utf8'), PARAMETERS, {
    filename: prefix + file,
    parsingContext: IN_PROGRAM_REALM.some((path) => file.startsWith(path)) ? undefined : ownRealm,
  });
  const module = { exports: {} };
  const require = (specifier: string): unknown =>
    node.isBuiltin(specifier) ? snapshotOf(specifier) : loadFile(node.join(file, '..', specifier));
  modules.set(file, module);
  try {
    Reflect.apply(run, module.exports, [module.exports, require, module, file, node.dirname(file)]);
  } catch (error) {
    modules.delete(file);
    throw error;
  }
  return module.exports;
}

/**
 * One of Node's modules as it was when first asked for, so that a named import gives a function that the program has
 * not mocked since. The default import is the module itself, which is the one to patch.
 */
function snapshotOf(name: string): object {
  let snapshot = builtins.get(name);
  if (!snapshot) {
    const real = getBuiltinModule(name) as Record<string, unknown>;
    const copy: Record<string, unknown> = { __esModule: true, default: real };
    for (const key of Object.keys(real)) {
      const { get, value } = Object.getOwnPropertyDescriptor(real, key) as PropertyDescriptor;
      // A getter may load another module, or print a deprecation warning.
      if (get) Object.defineProperty(copy, key, { get: () => real[key] });
      else copy[key] = value;
    }
    snapshot = copy;
    builtins.set(name, snapshot);
  }
  return snapshot;
}
