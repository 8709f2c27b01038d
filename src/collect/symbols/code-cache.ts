// Compiling a large bundle of ours takes several times as long as reading V8's bytecode for it back from the cache.
import { dirname } from 'node:path';
import { isContext, Script } from 'node:vm';
import { attempt } from '../../model/errors.js';
import { Cache, crc32 } from './cache.js';
import { readBytes } from './read-source.js';

export interface CachedBundle<Exports> {
  readonly exports: Exports;
  /** Whether V8 took its bytecode from the cache. */
  readonly wasCached: boolean;
  /** Keeps the bytecode of all functions that have run so far, unless there is some already. It never throws. */
  save(): void;
}

const WRAPPER_START = '(function (exports, require, module, __filename, __dirname) {';
/** Cached data begins with hashes of V8's version and of its flags, which lie within these bytes. */
const V8_HEADER_BYTES = 16;

/**
 * Runs a CommonJS bundle in the realm that this file runs in. Each `use`, such as a command, has an entry of its own, since it
 * calls other functions. Whoever needs the cache for sources warns of its faults, so this does not.
 */
export function loadBundle<Exports>(
  file: string,
  use: string,
  require: (specifier: string) => unknown,
  cache: Cache = new Cache(process.env, () => {}),
): CachedBundle<Exports> {
  const source = readBytes(file);
  const key = keyOf(file, use, source);
  const cachedData = cache.get(key)?.[0];
  // The build leaves only ASCII in these bundles, since decoding UTF-8 takes many times as long.
  const script = new Script(`${WRAPPER_START}${source.toString('latin1')}\n})`, { filename: file, cachedData });
  const wasCached = cachedData !== undefined && !script.cachedDataRejected;
  const module = { exports: {} };
  const run = isContext(globalThis) ? script.runInContext(globalThis) : script.runInThisContext();
  run(module.exports, require, module, file, dirname(file));

  let needsSaving = cache.isOn && !wasCached;
  function save(): void {
    if (needsSaving) attempt(() => cache.set(key, [script.createCachedData()]));
    needsSaving = false;
  }
  return { exports: module.exports as Exports, wasCached, save };
}

/**
 * V8 refuses data of another version or of other flags, but checks only the length of the source, and does not know of
 * Node's own patches. The key has a SHA-1's length, but is made of checksums, as loading `crypto` would undo the gain.
 */
function keyOf(file: string, use: string, source: Buffer): string {
  const v8Header = new Script('').createCachedData().subarray(0, V8_HEADER_BYTES);
  const node = `${process.version} ${process.arch} ${process.execPath}`;
  const sums = [source, v8Header, ...[node, file, use].map((text) => Buffer.from(text))].map((bytes) => crc32(bytes));
  return sums.map((sum) => sum.toString(16).padStart(8, '0')).join('');
}
