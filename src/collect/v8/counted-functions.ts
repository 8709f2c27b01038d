import type { Profiler } from 'node:inspector';
import type { CallFrame } from '../../formats/v8/profile.js';
import { isOwnUrl } from '../core/own-files.js';
import { Lines } from '../symbols/positions.js';

export interface CountedFunction {
  /** As the sampler would name it. */
  readonly frame: CallFrame;
  readonly calls: number;
  /** Whether `calls` includes each time that it went on after an `await` or a `yield`. */
  readonly countsResumes: boolean;
}

/** The text that V8 ran, and where it says that the text begins. */
export interface ScriptText {
  readonly text: string;
  readonly startLine: number;
  readonly startColumn: number;
}

interface Place {
  readonly frame: CallFrame;
  readonly canSuspend: boolean;
}

const SUSPENDABLE_HEAD = /^(static\s+)?(async\b|\*|function\s*\*)/;
const HEAD_WITHOUT_NAME = /^(class\b|(async\s*)?(\(|[\p{ID_Continue}$]+\s*=>))/u;
const HEAD_LENGTH = 200;
const MAX_PLACES = 100_000;

/** By script and offset. Finding a place takes the debugger, which is slow to start. */
const places = new Map<string, Place>();

function programScriptsThatRan(scripts: readonly Profiler.ScriptCoverage[]): Profiler.ScriptCoverage[] {
  return scripts
    .filter(({ url }) => !url.startsWith('node:') && !isOwnUrl(url))
    .map((script) => ({ ...script, functions: script.functions.filter(({ ranges }) => ranges[0].count > 0) }));
}

function isUnplaced(script: Profiler.ScriptCoverage): boolean {
  return script.functions.some((func) => !places.has(placeKey(script, func)));
}

/** The ids of the scripts whose texts `countedFunctions` will ask for. */
export function scriptsToPlace(scripts: readonly Profiler.ScriptCoverage[]): string[] {
  return programScriptsThatRan(scripts).flatMap((script) => (isUnplaced(script) ? script.scriptId : []));
}

/** The program's functions that ran. */
export function countedFunctions(
  scripts: readonly Profiler.ScriptCoverage[],
  textOf: (scriptId: string) => ScriptText | undefined,
): CountedFunction[] {
  const ran = programScriptsThatRan(scripts);
  for (const script of ran) {
    const source = isUnplaced(script) && textOf(script.scriptId);
    if (source) placeFunctions(script, source);
  }
  const counted = ran.flatMap((script) =>
    script.functions.flatMap((func) => {
      const place = places.get(placeKey(script, func));
      if (!place) return [];
      return {
        frame: place.frame,
        calls: func.ranges[0].count,
        countsResumes: place.canSuspend && !func.isBlockCoverage,
      };
    }),
  );
  if (places.size > MAX_PLACES) places.clear();
  return counted;
}

function placeKey({ scriptId }: Profiler.ScriptCoverage, { ranges, functionName }: Profiler.FunctionCoverage): string {
  return `${scriptId}:${ranges[0].startOffset}:${ranges[0].endOffset}:${functionName}`;
}

function placeFunctions(script: Profiler.ScriptCoverage, { text, startLine, startColumn }: ScriptText): void {
  const { scriptId, url } = script;
  const lines = new Lines(text);
  for (const func of script.functions) {
    const { line, column } = lines.positionOf(samplerOffset(func, text));
    const position = { lineNumber: startLine + line, columnNumber: column + (line === 0 ? startColumn : 0) };
    const frame = { functionName: func.functionName, scriptId, url, ...position };
    const canSuspend = !isTopLevel(func, text) && SUSPENDABLE_HEAD.test(headOf(func, text));
    places.set(placeKey(script, func), { frame, canSuspend });
  }
}

/** Coverage puts a function where its head starts, and the sampler where its parameters do. */
function samplerOffset(func: Profiler.FunctionCoverage, text: string): number {
  const { startOffset } = func.ranges[0];
  const head = headOf(func, text);
  if (isTopLevel(func, text) || func.functionName.endsWith('_initializer>') || HEAD_WITHOUT_NAME.test(head)) {
    return startOffset;
  }
  return startOffset + Math.max(head.indexOf('('), 0);
}

function isTopLevel({ functionName, ranges }: Profiler.FunctionCoverage, text: string): boolean {
  return functionName === '' && ranges[0].startOffset === 0 && ranges[0].endOffset >= text.length;
}

function headOf({ ranges }: Profiler.FunctionCoverage, text: string): string {
  return text.slice(ranges[0].startOffset, ranges[0].startOffset + HEAD_LENGTH);
}
