import type { Format } from './format.js';

/** Readers are tried in this order: exact signatures first, and folded stacks, which are any text, last. */
const ROWS: readonly (() => Format)[] = [
  () => require('./pstats/format.js').pstats,
  () => require('./journal/format.js').journal,
  () => require('./cpuprofile/format.js').cpuprofile,
  () => require('./heapprofile.js').heapprofile,
  () => require('./pprof/format.js').pprof,
  () => require('./speedscope/format.js').speedscope,
  () => require('./gecko.js').gecko,
  () => require('./callgrind.js').callgrind,
  () => require('./folded.js').folded,
];

/** Of what calltime writes for people, and cannot read back. */
export const REPORT_ENDING = /\.(html|svg|dot|json|csv)$/i;

/** Of a program's source, which people give by mistake where a profile is wanted. */
export const SCRIPT_ENDING = /\.[cm]?[jt]sx?$/;

/** Loads each format only when it is reached. */
export function* formats(): Generator<Format> {
  for (const load of ROWS) yield load();
}

export function formatNamed(name: string): Format | undefined {
  for (const format of formats()) if (format.name === name) return format;
  return undefined;
}

/** The format that an output's ending asks for. Readers never go by endings. */
export function formatOfPath(path: string): Format | undefined {
  const lowerCase = path.toLowerCase();
  for (const format of formats()) if (format.endings.some((ending) => lowerCase.endsWith(ending))) return format;
  return undefined;
}

/** As in Python, any ending stands for pstats, unless it is another format's. A report's ending gives `undefined`. */
export function formatToDump(path: string): Format | undefined {
  return formatOfPath(path) ?? (REPORT_ENDING.test(path) ? undefined : formatNamed('pstats'));
}
