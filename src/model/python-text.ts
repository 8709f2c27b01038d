// Text as Python makes it, where JavaScript differs. Tables that claim to be cProfile's depend on these.

/** `'%.3f' % value`. An exact tie goes to the even digit, where `toFixed` rounds it up. */
export function threeDecimals(value: number): string {
  if (Number.isNaN(value)) return 'nan';
  if (value < 0 || Object.is(value, -0)) return `-${threeDecimals(-value)}`;
  if (value === Infinity) return 'inf';
  if (value >= 1e21) return `${BigInt(value)}.000`;
  // The only ties that a double can hold are odd sixteenths, and every other one of those must round down.
  return (value * 16) % 4 === 1 ? value.toFixed(4).slice(0, -1) : value.toFixed(3);
}

/** `'%d' % value`, which never has an exponent. */
export function wholeNumber(value: number): string {
  return Number.isFinite(value) ? String(BigInt(Math.trunc(value))) : String(value);
}

/** Python counts code points, not UTF-16 units. */
export function lengthOf(text: string): number {
  return text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0);
}

/** Python orders by code point, so that an emoji comes after U+FFFF. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  let at = 0;
  while (a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

const ESCAPES: Readonly<Record<string, string>> = { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\\': '\\\\', ' ': ' ' };

/** `repr(value)` of a string, a whole number or a fraction. */
export function repr(value: string | number): string {
  if (typeof value === 'number') {
    return value > 0 && value < 1e-4 ? value.toExponential().replace(/-(\d)$/, '-0$1') : String(value);
  }
  const escaped = value.replace(/[\\\p{C}\p{Z}]/gu, (character) => ESCAPES[character] ?? numericEscape(character));
  return value.includes("'") && !value.includes('"') ? `"${escaped}"` : `'${escaped.replaceAll("'", "\\'")}'`;
}

function numericEscape(character: string): string {
  const hex = (character.codePointAt(0) ?? 0).toString(16);
  if (hex.length <= 2) return `\\x${hex.padStart(2, '0')}`;
  return hex.length <= 4 ? `\\u${hex.padStart(4, '0')}` : `\\U${hex.padStart(8, '0')}`;
}
