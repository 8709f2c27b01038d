// What a new context lacks for calltime to run in it.
import { Buffer } from 'node:buffer';
import { clearImmediate, clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } from 'node:timers';
import { URL, URLSearchParams } from 'node:url';
import { programGlobal } from './realm.js';

/** Our code first imports some of these after the program has started, and may have mocked their functions. */
const TAKEN_EARLY = ['node:fs', 'node:module', 'node:os', 'node:path', 'node:vm', 'node:worker_threads'];

export function setUpPrivateRealm(): void {
  // An import would copy all of `util`, and some of its lazy parts set up `process.stderr`, which takes a descriptor.
  const { TextDecoder, TextEncoder } = process.getBuiltinModule('node:util');
  const { queueMicrotask, structuredClone } = programGlobal;
  const timers = { clearImmediate, clearInterval, clearTimeout, setImmediate, setInterval, setTimeout, queueMicrotask };
  Object.assign(globalThis, timers, { Buffer, URL, URLSearchParams, TextDecoder, TextEncoder, structuredClone });
  Object.defineProperty(globalThis, 'performance', {
    get: () => process.getBuiltinModule('node:perf_hooks').performance,
  });
  for (const name of TAKEN_EARLY) require(name);
  // Where a realm has no formatter, Node hands its errors to the program's.
  Error.prepareStackTrace = (error, sites): string => [error, ...sites].join('\n    at ');
}
