import { statSync } from 'node:fs';
import { messageOf } from '../../../model/errors.js';
import { loadFile } from '../../core/module-loader.js';
import { OWN_FILES } from '../../core/own-files.js';
import type * as Instrumenter from '../../instrument/instrument.js';
import type { ProbeKind } from '../../instrument/probe-text.js';
import { codeVersion, sha1, userCache } from '../../symbols/cache.js';
import { functionTableOf } from '../../symbols/function-table.js';
import { mapFileOf, mapUrlIn } from '../../symbols/map-url.js';
import { headsOf } from '../../symbols/outline.js';
import type { Goal } from '../../symbols/parse.js';
import { type ProbedPositions, probedPositionsOf } from '../../symbols/probed-positions.js';
import { SourceMap } from '../../symbols/source-map.js';
import { endOfHelpers } from './compiler-helpers.js';
import { compilesAsCommonJs } from './syntax.js';

export interface SourceText {
  readonly code: string;
  readonly file: string;
  /** `undefined` leaves it to the syntax. */
  readonly goal: Goal | undefined;
  /** As given to `vm`. */
  readonly lineOffset?: number;
  readonly columnOffset?: number;
}

/** A module with its probes. It is plain data, so that it can come from Node's hooks thread. */
export interface Prepared extends Omit<SourceText, 'goal'> {
  readonly key: string;
  readonly insertions: Uint32Array;
  /** Of its functions, `<module>` included. */
  readonly count: number;
  /** Its `FunctionTable` as JSON, which is read only if a function of it was called. */
  readonly table: Uint8Array;
  /** Of the text without probes, as UTF-8. */
  readonly digest: string;
  readonly bytes: number;
  /** Only with `count` probes. */
  readonly positions?: ProbedPositions;
}

export interface Rejected {
  readonly file: string;
  readonly reason: string;
}

/** V8 reports coverage by offsets in the text that ran, which probes would move. One note stands for all such files. */
export const UNDER_COVERAGE: Rejected = {
  file: "code that loads while V8's coverage is on, as under c8,",
  reason: 'probes would falsify that coverage',
};

type Summary = (Pick<Prepared, 'count' | 'bytes'> & { encoding: BufferEncoding }) | Pick<Rejected, 'reason'>;

const KEY_LENGTH = 10;
const PROBE = new RegExp(`\\$ct_([0-9a-f]{${KEY_LENGTH}})`);

/** The files that have each text, in the order of loading. */
const filesOfKey = new Map<string, string[]>();

/** The key of the module that a text with probes comes from. */
export function keyIn(text: string): string | undefined {
  return PROBE.exec(text)?.[1];
}

export function prepare(source: SourceText, kind: ProbeKind): Prepared | Rejected {
  const { file, lineOffset, columnOffset } = source;
  const digest = sha1(source.code);
  const entryKey = entryKeyOf(source, kind, digest);
  const key = entryKey.slice(0, KEY_LENGTH);
  const [json, code, insertions, table, shifts, heads] = userCache().through(entryKey, () =>
    makeEntry(source, kind, key),
  );
  const summary: Summary = JSON.parse(json.toString());
  if ('reason' in summary) return { file, reason: summary.reason };
  return {
    ...summary,
    key,
    file,
    digest,
    lineOffset,
    columnOffset,
    code: code.toString(summary.encoding),
    // Copies, so that the entry's buffer can be freed.
    insertions: wordsOf(insertions),
    table: new Uint8Array(table),
    positions: shifts && { shifts: wordsOf(shifts), heads: wordsOf(heads) },
  };
}

function wordsOf(bytes: Buffer): Uint32Array {
  return new Uint32Array(new Uint8Array(bytes).buffer);
}

function bytesOf({ buffer, byteOffset, byteLength }: Uint32Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

function entryKeyOf({ code, file, goal, lineOffset = 0 }: SourceText, kind: ProbeKind, digest: string): string {
  const shared = sha1(`${kind} probes ${codeVersion()} ${goal} ${lineOffset} ${digest} ${stateOfMap(code, file)}`);
  const files = filesOfKey.get(shared) ?? [];
  filesOfKey.set(shared, files);
  if (!files.includes(file)) files.push(file);
  // Probes know their module by its key, so a second file with the same text needs its own.
  return files[0] === file ? shared : sha1(`${shared} ${files.indexOf(file)}`);
}

/** What the names in a script with a source map depend on, besides its text. */
export function stateOfMap(code: string, file: string): string {
  const url = mapUrlIn(code);
  if (!url) return '';
  try {
    const { size, mtimeMs, ctimeMs } = statSync(mapFileOf(url, file) ?? '');
    return `${file} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return file;
  }
}

/** A rejection is kept too, so that a warm run never loads the parser. */
function makeEntry({ code, file, goal, lineOffset = 0 }: SourceText, kind: ProbeKind, key: string): Buffer[] {
  const asJson = (value: object): Buffer => Buffer.from(JSON.stringify(value));
  try {
    const url = mapUrlIn(code);
    const map = url ? SourceMap.load(url, file) : undefined;
    const from = endOfHelpers(code, file, map);
    const { code: probed, insertions, sites } = instrumentAs(goal, code, { key, kind, from });
    const positions = kind !== 'trace' && probedPositionsOf(code, insertions, headsOf(code, sites));
    // V8's own forms of a string, which are read back many times faster than UTF-8.
    const encoding = /[\u0100-\uffff]/.test(probed) ? 'utf16le' : 'latin1';
    return [
      asJson({ count: sites.length + 1, bytes: Buffer.byteLength(code), encoding }),
      Buffer.from(probed, encoding),
      bytesOf(insertions),
      asJson(functionTableOf(code, file, sites, map, lineOffset)),
      ...(positions ? [positions.shifts, positions.heads].map(bytesOf) : []),
    ];
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return [asJson({ reason: `it could not be parsed: ${messageOf(error)}` })];
  }
}

/** With no goal, the text is CommonJS unless it parses only as a module, as in Node. */
function instrumentAs(
  goal: Goal | undefined,
  code: string,
  options: Omit<Instrumenter.InstrumentOptions, 'goal'>,
): Instrumenter.Instrumented {
  // Neither a process that only samples nor one with a warm cache needs it.
  const { instrument } = loadFile(OWN_FILES.instrumenter) as typeof Instrumenter;
  try {
    return instrument(code, { ...options, goal: goal ?? 'commonjs' });
  } catch (error) {
    if (goal || compilesAsCommonJs(code)) throw error;
    return instrument(code, { ...options, goal: 'module' });
  }
}
