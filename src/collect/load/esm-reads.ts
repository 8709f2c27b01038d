import fs from 'node:fs';
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { untraced } from '../trace/runtime.js';
import { textOf } from './load-result.js';
import type { AddProbes } from './registry.js';
import { callerOf } from './stack-traces.js';
import { compilesAsCommonJs, packageTypeOf } from './syntax.js';

const NODE_LOADER = 'node:internal/modules/esm/load';

/**
 * Without `registerHooks`, no hook sees what a `require(esm)` imports, and any other import needs a thread. But those
 * versions of Node read each ES module through `fs`, by its URL, so the probes can go in there.
 */
export function probeEsmReads(addProbes: AddProbes): void {
  const probed = (url: URL, bytes: Buffer): Buffer | string => {
    const file = fileURLToPath(url);
    const code = untraced(() => moduleTextOf(file, bytes));
    return code === undefined ? bytes : addProbes({ code, file, goal: 'module' });
  };

  const { readFileSync: readSync } = fs;
  const { readFile: read } = fs.promises;
  const wrappers = {
    readFileSync(path: unknown, options: unknown): unknown {
      const bytes = Reflect.apply(readSync, this, [path, options]);
      return isLoaderReading(path, wrappers.readFileSync) ? probed(path, bytes) : bytes;
    },
    readFile(path: unknown, options: unknown): unknown {
      const reading: Promise<Buffer> = Reflect.apply(read, this, [path, options]);
      return isLoaderReading(path, wrappers.readFile) ? reading.then((bytes) => probed(path, bytes)) : reading;
    },
  };
  Object.assign(fs, { readFileSync: wrappers.readFileSync });
  Object.assign(fs.promises, { readFile: wrappers.readFile });
}

function isLoaderReading(path: unknown, wrapper: (...args: never[]) => unknown): path is URL {
  return path instanceof URL && callerOf(wrapper) === NODE_LOADER;
}

/** `undefined` unless Node will take the file for an ES module. */
function moduleTextOf(file: string, bytes: Buffer): string | undefined {
  const extension = extname(file);
  if (!['.mjs', '.js', ''].includes(extension)) return undefined;
  const code = textOf(bytes);
  const type = extension === '.mjs' ? 'module' : packageTypeOf(file);
  return type === 'module' || (type !== 'commonjs' && !compilesAsCommonJs(code)) ? code : undefined;
}
