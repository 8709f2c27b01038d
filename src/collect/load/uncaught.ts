import { writeSync } from 'node:fs';
import type { Runtime, Session } from 'node:inspector';
import { findSourceMap } from 'node:module';
import { runInNewContext } from 'node:vm';
import { fileOfUrl } from '../../formats/v8-functions.js';
import { OWN_SCRIPT_PREFIX } from '../sample/own-code.js';
import type { Position } from '../symbols/positions.js';
import { readSource } from '../symbols/read-source.js';
import { untraced } from '../trace/runtime.js';
import { moduleOfScript } from './registry.js';

interface Place extends Position {
  readonly name: string;
  /** Of the whole line. */
  readonly text: string;
}

const OUR_THROW = `${OWN_SCRIPT_PREFIX}throw`;

/**
 * Above an uncaught error, Node prints the line that threw, from the text that ran. To print it without probes, we
 * make Node believe that it has been printed already, and ask the inspector where the error was thrown.
 */
export function hideProbesFromUncaughtErrors(): void {
  process.on('uncaughtExceptionMonitor', (error) => {
    if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
    try {
      untraced(() => takeOverSourceLine(error));
    } catch {
      // With no inspector, the line is printed with its probes.
    }
  });
}

function takeOverSourceLine(error: Error): void {
  if (typeof error?.stack !== 'string' || !Object.isExtensible(error)) return;
  const inspector: typeof import('node:inspector') = require('node:inspector');
  const session = new inspector.Session();
  session.connect();
  session.post('Runtime.enable');
  if (!markAsDecorated(error)) {
    session.disconnect();
    return;
  }
  session.once('Runtime.exceptionThrown', ({ params }) => {
    try {
      writeSync(2, headerOf(placeOf(params.exceptionDetails, session)));
    } catch {
      // The error itself is printed all the same.
    }
  });
}

/** An error that leaves `vm` gets the line put into its stack, and a mark that keeps Node from printing another. */
function markAsDecorated(error: Error): boolean {
  const { stack } = error;
  try {
    runInNewContext('throw error', { error }, OUR_THROW);
  } catch {
    // That was the point.
  }
  if (!error.stack?.startsWith(OUR_THROW)) return false;
  error.stack = stack;
  return true;
}

function placeOf(details: Runtime.ExceptionDetails, session: Session): Place {
  const { scriptId = '', lineNumber: line, columnNumber } = details;
  const { url, source } = scriptOf(scriptId, session);
  const module = moduleOfScript(url);
  if (!module) return { name: url, line, column: columnNumber, text: lineIn(source, line) };
  const position = module.positionOf(line + 1, columnNumber + 1);
  const column = position.column - module.text.shiftAt(position);
  return { name: url, line, column, text: module.text.line(position.line).original };
}

function scriptOf(scriptId: string, session: Session): { url: string; source: string } {
  const script = { url: '', source: '' };
  session.on('Debugger.scriptParsed', ({ params }) => {
    if (params.scriptId === scriptId) script.url = params.url;
  });
  session.post('Debugger.enable');
  session.post('Debugger.getScriptSource', { scriptId }, (_, result) => {
    script.source = result?.scriptSource ?? '';
  });
  return script;
}

function headerOf(generated: Place): string {
  const original = process.sourceMapsEnabled ? originalOf(generated) : undefined;
  const { name, line, column, text } = original ?? generated;
  const gap = original && process.versions.node.startsWith('20.') ? '\n\n' : '\n';
  return `${name}:${line + 1}\n${text}\n${text.slice(0, column).replace(/[^\t]/g, ' ')}^\n${gap}`;
}

function originalOf(place: Place): Place | undefined {
  const { SourceMap }: typeof import('../symbols/source-map.js') = require('../symbols/source-map.js');
  const payload = findSourceMap(place.name)?.payload;
  const map = payload && SourceMap.load(payload, fileOfUrl(place.name));
  const original = map?.originalOf(place);
  const source = original && (map?.contentOf(original.file) ?? readSource(original.file)?.toString());
  return original && source ? { ...original, name: original.file, text: lineIn(source, original.line) } : undefined;
}

function lineIn(source: string, line: number): string {
  return source.split(/\r?\n/)[line] ?? '';
}
