import type { Format } from '../../formats/format.js';
import {
  formatNamed,
  formatOfPath,
  OUTPUT_ENDINGS,
  REPORT_NAMES,
  type ReportName,
  WRITTEN_FORMATS,
} from '../../formats/registry.js';
import { UsageError } from '../../model/errors.js';
import type { Recording } from '../../model/recording.js';
import { graphDot, graphSvg } from '../../report/graph.js';
import { htmlPage } from '../../report/html-page.js';
import { reportAsMarkdown } from '../../report/markdown.js';
import { tableAsText } from '../../report/table.js';
import { tableAsCsv, tableAsJson } from '../../report/table-data.js';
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

/** By the ending that asks for each. */
const REPORTS: Readonly<Record<ReportName, Writer['write']>> = {
  txt: tableAsText,
  md: reportAsMarkdown,
  json: tableAsJson,
  csv: tableAsCsv,
  html: htmlPage,
  svg: graphSvg,
  dot: graphDot,
};

export function writerNamed(name: string): Writer {
  const writer = reportNamed(name) ?? writerOf(formatNamed(name));
  if (writer) return writer;
  const names = [...REPORT_NAMES, ...WRITTEN_FORMATS.map((format) => format.name)];
  throw new UsageError(`calltime cannot write the format ${name}; choose from ${names.join(', ')}`);
}

export function writerOfPath(path: string): Writer {
  const ending = /\.([^.\\/]+)$/.exec(path.toLowerCase())?.[1] ?? '';
  // Some formats have longer endings that end in .json.
  const writer =
    (ending === 'json' ? undefined : reportNamed(ending)) ?? writerOf(formatOfPath(path)) ?? reportNamed(ending);
  if (writer) return writer;
  throw new UsageError(`cannot tell the format of ${path}; add --format, or end it in ${OUTPUT_ENDINGS.join(', ')}`);
}

function reportNamed(name: string): Writer | undefined {
  return Object.hasOwn(REPORTS, name) ? { name, write: REPORTS[name as ReportName] } : undefined;
}

function writerOf(format: Format | undefined): Writer | undefined {
  const write = format?.write;
  return write && { name: format.name, isBinary: format.isBinary, write: (recording) => write(recording) };
}
