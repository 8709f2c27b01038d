import { callgrind } from './callgrind/format.js';
import { chromeTrace } from './chrome-trace.js';
import { cpuprofile } from './cpuprofile/format.js';
import { folded } from './folded.js';
import type { Format } from './format.js';
import { gecko } from './gecko/format.js';
import { heapprofile } from './heapprofile.js';
import { journal } from './journal/format.js';
import { perfScript } from './perf-script.js';
import { pprof } from './pprof/format.js';
import { pstats } from './pstats/format.js';
import { speedscope } from './speedscope/format.js';
import { v8Log } from './v8-log/format.js';

/** Readers are tried in this order: exact signatures first, and folded stacks, which are any text, last. */
export const FORMATS: readonly Format[] = [
  pstats,
  journal,
  cpuprofile,
  heapprofile,
  chromeTrace,
  pprof,
  speedscope,
  gecko,
  v8Log,
  callgrind,
  perfScript,
  folded,
];

/** What calltime writes for people, and cannot read back. Each name is its ending too. */
export const REPORT_NAMES = ['html', 'svg', 'dot', 'txt', 'md', 'json', 'csv'] as const;
export type ReportName = (typeof REPORT_NAMES)[number];

/** Plain text is left out: a file of that ending can be anything. */
export const REPORT_ENDING: RegExp = new RegExp(
  `\\.(${REPORT_NAMES.filter((name) => name !== 'txt' && name !== 'md').join('|')})$`,
  'i',
);

export const WRITTEN_FORMATS: readonly Format[] = FORMATS.filter((format) => format.write);

/** The usual ending of everything that `-o` writes. */
export const OUTPUT_ENDINGS: readonly string[] = [
  ...REPORT_NAMES.map((name) => `.${name}`),
  ...WRITTEN_FORMATS.map((format) => format.endings[0]),
];

/** Of a program's source, which people give by mistake where a profile is wanted. */
export const SCRIPT_ENDING = /\.[cm]?[jt]sx?$/;

export function formatNamed(name: string): Format | undefined {
  return FORMATS.find((format) => format.name === name);
}

/** The format that an output's ending asks for. Readers never go by endings. */
export function formatOfPath(path: string): Format | undefined {
  const lowerCase = path.toLowerCase();
  return FORMATS.find((format) => format.endings.some((ending) => lowerCase.endsWith(ending)));
}

/** As in Python, any ending stands for pstats, unless it is another format's. A report's ending gives `undefined`. */
export function formatToDump(path: string): Format | undefined {
  return formatOfPath(path) ?? (REPORT_ENDING.test(path) ? undefined : formatNamed('pstats'));
}
