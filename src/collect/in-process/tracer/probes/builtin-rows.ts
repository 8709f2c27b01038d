import { syncBuiltinESMExports } from 'node:module';
import { builtIn, type FunctionId } from '../../../../model/functions.js';
import { idOf } from '../function-table.js';
import { currentDepth } from './call-stack.js';
import { probes, untraced } from './live-probes.js';

type Holder = Record<string, unknown>;

const { apply } = Reflect;

/** The synchronous functions of crypto whose names do not say so. */
const CRYPTO_FUNCTIONS = [
  'createPrivateKey',
  'createPublicKey',
  'diffieHellman',
  'hash',
  'privateDecrypt',
  'privateEncrypt',
  'publicDecrypt',
  'publicEncrypt',
  'randomBytes',
  'sign',
  'verify',
];
const CRYPTO_METHODS = {
  Hash: ['update', 'digest'],
  Hmac: ['update', 'digest'],
  Cipheriv: ['update', 'final'],
  Decipheriv: ['update', 'final'],
  Sign: ['update', 'sign'],
  Verify: ['update', 'verify'],
};

const originals = new WeakMap<object, unknown>();
// Bound now, since this file runs in the program's realm.
const originalBehind = originals.get.bind(originals);
let isWrapped = false;
let isCounting = false;

export function countBuiltins(wanted: boolean): void {
  if (wanted) wrapBuiltins();
  isCounting = wanted;
}

/** The wrappers stay for good, since the program keeps references to them. */
export function wrapBuiltins(): void {
  if (isWrapped) return;
  isWrapped = true;
  wrap(JSON, 'JSON.', ['parse', 'stringify']);
  wrap(globalThis, '', ['structuredClone']);
  wrap(process.getBuiltinModule('node:fs').realpathSync, 'fs.realpathSync.', ['native']);
  for (const name of ['fs', 'zlib', 'child_process', ...(process.versions.openssl ? ['crypto'] : [])]) {
    const exports = process.getBuiltinModule(name) as Record<string, { prototype: object }>;
    const synchronous = Object.keys(exports).filter((key) => key.endsWith('Sync'));
    wrap(exports, `${name}.`, synchronous);
    if (name !== 'crypto') continue;
    wrap(exports, 'crypto.', CRYPTO_FUNCTIONS);
    for (const [type, keys] of Object.entries(CRYPTO_METHODS)) wrap(exports[type].prototype, `crypto.${type}.`, keys);
  }
  syncBuiltinESMExports();
}

/** A proxy has its target's name, length and properties, and is a constructor only if the target is. */
function wrap(holder: object, prefix: string, keys: readonly string[]): void {
  for (const key of keys) {
    const original = (holder as Holder)[key];
    if (typeof original !== 'function') continue;
    const id = idOf(builtIn(prefix + key));
    const handler: ProxyHandler<typeof original> = {
      apply(target, self, args): unknown {
        // On an empty stack, the call is Node's own, or comes from code that was left out.
        if (!isCounting || currentDepth() === 0) return apply(target, self, args);
        const depth = probes.enter(id);
        try {
          return apply(target, self, args);
        } finally {
          probes.leave(depth);
        }
      },
    };
    const wrapper = new Proxy(original, Object.setPrototypeOf(handler, null));
    // This fails quietly on a frozen object, which then has no rows.
    if (Reflect.set(holder, key, wrapper)) originals.set(wrapper, original);
  }
}

export function originalOf<Value>(value: Value): Value {
  return (originalBehind(value as object) as Value) ?? value;
}

export function callAs<Result>(func: FunctionId, work: () => Result): Result {
  const depth = probes.enter(untraced(() => idOf(func)));
  try {
    return work();
  } finally {
    probes.leave(depth);
  }
}
