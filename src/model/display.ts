import { type FunctionId, NO_FILE } from './functions.js';
import { pathInPackages } from './packages.js';
import type { Unit } from './recording.js';

/** Writes control characters out as escapes, so that text from a profile cannot move a cursor or break a line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
  });
}

/** A path under `folder` is shown relative to it; any other stays whole. */
export function shortPath(file: string, folder: string | undefined): string {
  if (!folder || !file.startsWith(folder)) return file;
  const rest = file.slice(folder.length);
  return /^[\\/]./.test(rest) ? rest.slice(1) : file;
}

/** A path for people to read: a dependency is `package/file.js`, without the folders above it. */
export function shownPath(file: string, folder: string | undefined): string {
  return pathInPackages(file) ?? shortPath(file, folder);
}

/** A function's name for people to read: its description, if it has one. */
export function nameOf({ name, description }: FunctionId): string {
  return description ?? name;
}

/** `src/lexer.js:12`, or nothing for a function with no source. */
export function locationOf({ file, line }: FunctionId, folder?: string, pathOf: typeof shownPath = shownPath): string {
  if (file === NO_FILE) return '';
  return line > 0 ? `${pathOf(file, folder)}:${line}` : pathOf(file, folder);
}

/** `12,345` in every locale. `toLocaleString` would load ICU data, which takes longer than most reports. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

const SCALES: Readonly<Record<'seconds' | 'bytes', readonly (readonly [size: number, suffix: string])[]>> = {
  seconds: [
    [1, 's'],
    [1e-3, 'ms'],
    [1e-6, 'µs'],
    [1e-9, 'ns'],
  ],
  bytes: [
    [1e9, 'GB'],
    [1e6, 'MB'],
    [1e3, 'kB'],
    [1, 'B'],
  ],
};

/** Three significant digits in a fitting unit: `1.25 s`, `340 ms`, `12.0 MB`. */
export function formatWeight(weight: number, unit: Unit): string {
  if (unit === 'count') return Number.isInteger(weight) ? formatCount(weight) : weight.toFixed(2);
  if (weight === 0) return unit === 'seconds' ? '0 s' : '0 B';
  const scales = SCALES[unit];
  const [size, suffix] = scales.find(([size]) => Math.abs(weight) >= size * 0.9995) ?? scales[scales.length - 1];
  const scaled = weight / size;
  return `${suffix === 'B' || Math.abs(scaled) >= 99.95 ? formatCount(scaled) : scaled.toPrecision(3)} ${suffix}`;
}

/** A smaller moment counts from an arbitrary zero, not from the epoch. */
const EARLIEST_DATE_MS = Date.UTC(2001, 0);

/** `2030-01-31 14:05:09.250` in local time, which `--since` takes. Empty for a moment that is no date. */
export function formatDate(timeMs: number): string {
  const local = new Date(timeMs - new Date(timeMs).getTimezoneOffset() * 60_000);
  const isDate = timeMs > EARLIEST_DATE_MS && !Number.isNaN(local.getTime());
  return isDate ? local.toISOString().slice(0, -1).replace('T', ' ') : '';
}

export function formatShare(part: number, whole: number): string {
  return `${(whole > 0 ? (100 * part) / whole : 0).toFixed(1)}%`;
}

/** A limit as it would be typed: `0.5%`. */
export function formatThreshold(fraction: number): string {
  return `${Number((fraction * 100).toPrecision(6))}%`;
}

/** `1 thread`, `1,200 calls`. */
export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}
