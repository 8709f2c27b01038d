import { unpatched } from '../patches/patch.js';
import { runtime } from '../tracer/runtime.js';
import { keyIn } from './prepare.js';
import { moduleOfKey } from './registry.js';

const MAX_REMEMBERED = 10_000;

/** Finding a function in a large module takes a while, and some libraries ask about the same one in a loop. */
const originals = new Map<string, string>();

/** Makes `fn.toString()` give the text as it was written, which programs parse, or run in a browser or a worker. */
export function hideProbesFromToString(prototype: { toString(): string }): void {
  const native = prototype.toString;
  // A method, like the native one, cannot be constructed and has no `prototype`.
  const { toString: replacement } = {
    toString(this: unknown): string {
      return withoutProbes(Reflect.apply(native, this === replacement ? native : behindWrappers(this), []));
    },
  };
  // It must look like a function of the realm that it is put in.
  Reflect.set(prototype, 'toString', Object.setPrototypeOf(replacement, prototype));
}

/** The function behind all of our patches, and behind the wrapper that gives a builtin its row. */
function behindWrappers(value: unknown): unknown {
  const inner = unpatched(value) ?? runtime().originalOf(value);
  return Object.is(inner, value) ? value : behindWrappers(inner);
}

function withoutProbes(text: string): string {
  const key = keyIn(text);
  if (!key) return text;
  let original = originals.get(text);
  if (original === undefined) {
    const probed = moduleOfKey(key)?.text;
    const start = probed?.code.indexOf(text) ?? -1;
    original = probed && start >= 0 ? probed.original(start, start + text.length) : text;
    if (originals.size >= MAX_REMEMBERED) originals.clear();
    originals.set(text, original);
  }
  return original;
}
