import fs from 'node:fs';
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { patch } from '../patches/patch.js';
import { untraced } from '../tracer/runtime.js';
import { textOf } from './load-result.js';
import type { AddProbes } from './registry.js';
import { callerOf } from './stack-traces.js';
import { compilesAsCommonJs, packageTypeOf } from './syntax.js';

const NODE_LOADER = 'node:internal/modules/esm/load';

/**
 * Without a sound `registerHooks`, no hook sees what a `require(esm)` imports, and any other import needs a thread. But those
 * versions of Node read each ES module through `fs`, by its URL, so the probes can go in there.
 */
export function probeEsmReads(addProbes: AddProbes, isOn: () => boolean): void {
  const probed = (url: URL, bytes: Buffer): Buffer | string => {
    const file = fileURLToPath(url);
    const code = isOn() ? untraced(() => moduleTextOf(file, bytes)) : undefined;
    return code === undefined ? bytes : addProbes({ code, file, goal: 'module' });
  };

  patch(fs, 'readFileSync', {
    apply: function relayRead(read, self, args): unknown {
      const bytes = Reflect.apply(read, self, args) as Buffer;
      return isLoaderReading(args[0], relayRead) ? probed(args[0], bytes) : bytes;
    },
  });
  patch(fs.promises, 'readFile', {
    apply: function relayRead(read, self, args): unknown {
      const path = args[0];
      const reading = Reflect.apply(read, self, args) as Promise<Buffer>;
      return isLoaderReading(path, relayRead)
        ? Promise.prototype.then.call(reading, (bytes) => probed(path, bytes))
        : reading;
    },
  });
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
