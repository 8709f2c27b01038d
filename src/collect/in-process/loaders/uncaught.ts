import { writeSync } from 'node:fs';
import { findSourceMap } from 'node:module';
import { fileOfUrl } from '../../../formats/v8/functions.js';
import { asProgramFunction } from '../../core/cross-realm.js';
import { readSource } from '../../symbols/read-source.js';
import { SourceMap } from '../../symbols/source-map.js';
import { untraced } from '../tracer/runtime.js';
import { moduleOfScript } from './registry.js';
import { lineIn, markAsDecorated, type Place, pointAt } from './source-line.js';
import { birthplaceOf } from './stack-traces.js';

/**
 * Above an uncaught error, Node prints the line that threw, from the text that ran. Where that line has probes, we
 * make Node believe that it has been printed already, and print it as it was written.
 */
export function hideProbesFromUncaughtErrors(): void {
  const monitor: NodeJS.UncaughtExceptionListener = (error, origin) => {
    if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
    try {
      untraced(() => takeOverSourceLine(error, origin === 'unhandledRejection'));
    } catch {
      // The line is printed with its probes.
    }
  };
  process.on('uncaughtExceptionMonitor', asProgramFunction(monitor));
}

function takeOverSourceLine(error: Error, isRejection: boolean): void {
  if (typeof error?.stack !== 'string' || !Object.isExtensible(error)) return;
  const made = probedPlaceOf(error);
  const place = made && (isRejection ? made : placeOfThrow(made));
  if (!place) return;
  const header = headerOf(place);
  // Node prints the error after the `exit` listeners.
  if (markAsDecorated(error)) process.once('exit', () => writeSync(2, header));
}

/** Where the error was made, if that line has probes. */
function probedPlaceOf(error: Error): Place | undefined {
  const site = birthplaceOf(error);
  const name = site?.getFileName() ?? '';
  const module = moduleOfScript(name);
  if (!site || !module) return undefined;
  const lineNumber = site.getLineNumber() ?? 0;
  const position = module.positionOf(lineNumber, site.getColumnNumber() ?? 0);
  const { probed, original } = module.text.line(position.line);
  if (probed === original) return undefined;
  return { name, line: lineNumber - 1, column: position.column - module.text.shiftAt(position), text: original };
}

/** V8 tells only Node where an error was thrown. One that the program made and kept was thrown somewhere else. */
function placeOfThrow(made: Place): Place | undefined {
  const column = made.text.slice(0, made.column).search(/\bthrow\s*$/);
  if (column >= 0) return { ...made, column };
  return /^new\b/.test(made.text.slice(made.column)) ? undefined : made;
}

function headerOf(generated: Place): string {
  const original = process.sourceMapsEnabled ? originalOf(generated) : undefined;
  const gap = original && process.versions.node.startsWith('20.') ? '\n\n' : '\n';
  return pointAt(original ?? generated) + gap;
}

function originalOf(place: Place): Place | undefined {
  const payload = findSourceMap(place.name)?.payload;
  const map = payload && SourceMap.load(payload, fileOfUrl(place.name));
  const original = map?.originalOf(place);
  const source = original && (map?.contentOf(original.file) ?? readSource(original.file)?.toString());
  return original && source ? { ...original, name: original.file, text: lineIn(source, original.line) } : undefined;
}
