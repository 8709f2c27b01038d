import type { Format } from '../../formats/format.js';
import { formatNamed, formatOfPath, formats } from '../../formats/registry.js';
import { UsageError } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';
import type * as Graph from '../../report/graph.js';
import type * as Page from '../../report/html-page.js';
import type * as Table from '../../report/table.js';
import type * as TableData from '../../report/table-data.js';
import type { OutputOptions } from './options.js';

export interface WriteOptions extends OutputOptions {
  readonly cwd: string;
  readonly color: boolean;
  /** This run of calltime recorded it on this machine, so the files that it names may be read. */
  readonly recordedHere: boolean;
}

/** A report or a file format, as `-o` sees it. */
export interface Writer {
  readonly name: string;
  readonly isBinary?: boolean;
  write(recording: Recording, options: WriteOptions): Uint8Array | string | Promise<string>;
}

/** By the ending that asks for each. They load when used, which keeps Graphviz away from a plain table. */
const REPORTS: Readonly<Record<string, Writer['write']>> = {
  txt: (...args) => (require('../../report/table.js') as typeof Table).tableAsText(...args),
  json: (...args) => (require('../../report/table-data.js') as typeof TableData).tableAsJson(...args),
  csv: (...args) => (require('../../report/table-data.js') as typeof TableData).tableAsCsv(...args),
  html: (...args) => (require('../../report/html-page.js') as typeof Page).htmlPage(...args),
  svg: (...args) => (require('../../report/graph.js') as typeof Graph).graphSvg(...args),
  dot: (...args) => (require('../../report/graph.js') as typeof Graph).graphDot(...args),
};

export function writerNamed(name: string): Writer {
  const writer = reportNamed(name) ?? writerOf(formatNamed(name));
  if (writer) return writer;
  const names = [...Object.keys(REPORTS), ...writableFormats().map((format) => format.name)];
  throw new UsageError(`calltime cannot write the format ${name}; choose from ${names.join(', ')}`);
}

export function writerOfPath(path: string): Writer {
  const ending = /\.([^.\\/]+)$/.exec(path.toLowerCase())?.[1] ?? '';
  // Some formats have longer endings that end in .json.
  const writer =
    (ending === 'json' ? undefined : reportNamed(ending)) ?? writerOf(formatOfPath(path)) ?? reportNamed(ending);
  if (writer) return writer;
  const endings = [...Object.keys(REPORTS).map((name) => `.${name}`), ...writableFormats().map((it) => it.endings[0])];
  throw new UsageError(`cannot tell the format of ${path}; add --format, or end it in ${endings.join(', ')}`);
}

function reportNamed(name: string): Writer | undefined {
  return Object.hasOwn(REPORTS, name) ? { name, write: REPORTS[name] } : undefined;
}

function writerOf(format: Format | undefined): Writer | undefined {
  const write = format?.write;
  return write && { name: format.name, isBinary: format.isBinary, write: (recording) => write(recording) };
}

function writableFormats(): Format[] {
  return [...formats()].filter((format) => format.write);
}
