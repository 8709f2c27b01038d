import type { NativeFrame } from '../stack/frames.js';
import { demangle } from '../system-calls.js';

const MAX_NAMES = 20_000;
const names = new Map<string, string>();

/** As in the source, without parameters or template arguments. A function without a symbol goes by its file. */
export function nativeNameOf({ symbol, fileName }: NativeFrame): string {
  if (!symbol) return `in ${fileName}`;
  let name = names.get(symbol);
  if (name === undefined) {
    // The compiler's copies of a function have endings such as `.cold` and `.isra.0`.
    const [original] = symbol.split(/[.@]/);
    name = original.startsWith('_Z') ? shorten(demangle(original) ?? original) : original;
    if (names.size >= MAX_NAMES) names.clear();
    names.set(symbol, name);
  }
  return name;
}

function shorten(signature: string): string {
  let name = signature.replaceAll('(anonymous namespace)::', '').replaceAll('operator()', 'operator\0');
  for (let before = ''; name !== before; ) {
    before = name;
    name = name.replace(/(?<!operator<?)<[^<>]*>|\([^()]*\)( const)?/g, '');
  }
  // A template's name begins with its return type.
  return name
    .replace(/^.*(?<!operator) (?=[\w:~]{2})/, '')
    .replaceAll('\0', '()')
    .trim();
}
