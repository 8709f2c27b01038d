import { fileURLToPath, pathToFileURL } from 'node:url';
import { ANONYMOUS, type FunctionId, MODULE, NATIVE, NO_FILE, sourceless } from '../../model/functions.js';
import { type CallFrame, V8_ROWS } from './profile.js';

/** Takes V8's positions to original sources. It is asked only about frames that have a URL. */
export interface PositionResolver {
  functionAt(frame: CallFrame): FunctionId;
  /** The original line for a 1-based line that the frame's function ran, or 0. */
  lineAt(frame: CallFrame, line: number): number;
  digestOf(file: string): string | undefined;
}

/** The file of code that has no name, such as what `eval` and `new Function` make. */
export const EVAL_FILE = '<eval>';
const NATIVE_PREFIX = `${NATIVE.name} `;

export function functionOfFrame(frame: CallFrame, resolver: Pick<PositionResolver, 'functionAt'>): FunctionId {
  // The top level of a script that was compiled before the sampler started has no position.
  const isTopLevel = !frame.functionName && frame.lineNumber < 0;
  if (frame.url) return resolver.functionAt(isTopLevel ? { ...frame, lineNumber: 0, columnNumber: 0 } : frame);
  if (frame.lineNumber >= 0) return { ...unresolvedFunction(frame), file: EVAL_FILE };
  const name = frame.functionName;
  // A slow regular expression is the program's own doing, so it keeps a row that is never folded away.
  if (name.startsWith('RegExp: ')) return sourceless(name);
  return V8_ROWS.get(name) ?? (name ? sourceless(NATIVE_PREFIX + name) : NATIVE);
}

/** The reverse of `functionOfFrame`. */
export function frameOfFunction({ file, line, name }: FunctionId): CallFrame {
  if (file === NO_FILE) {
    for (const [v8Name, row] of V8_ROWS) if (row.name === name) return namedFrame(v8Name);
    if (name.startsWith(NATIVE_PREFIX)) return namedFrame(name.slice(NATIVE_PREFIX.length));
  }
  const fileUrl = pathToFileURL(file).href;
  const url = fileOfUrl(fileUrl) === file ? fileUrl : file;
  return { functionName: name, scriptId: '0', url, lineNumber: line - 1, columnNumber: line > 0 ? 0 : -1 };
}

/** The frame of a script's top level. */
export function topLevelFrame(url: string): CallFrame {
  return { functionName: '', scriptId: '0', url, lineNumber: 0, columnNumber: 0 };
}

/** A frame with no source. */
export function namedFrame(functionName: string): CallFrame {
  return { functionName, scriptId: '0', url: '', lineNumber: -1, columnNumber: -1 };
}

/** For a profile whose sources may not be read: positions stay as V8 gave them. */
export function plainResolver(frames: Iterable<CallFrame>): PositionResolver {
  const firstColumns = new Map<string, number>();
  const colliding = new Set<string>();
  const placeOf = (frame: CallFrame): string => `${frame.lineNumber}:${unresolvedName(frame)}\0${frame.url}`;
  for (const frame of frames) {
    const place = placeOf(frame);
    const column = firstColumns.get(place);
    if (column === undefined) firstColumns.set(place, frame.columnNumber);
    else if (column !== frame.columnNumber) colliding.add(place);
  }
  return {
    functionAt(frame) {
      const id = unresolvedFunction(frame);
      return colliding.has(placeOf(frame)) ? { ...id, name: `${id.name}:${frame.columnNumber + 1}` } : id;
    },
    // V8 can give a function the lines of another that was inlined into it.
    lineAt: (frame, line) => (line > frame.lineNumber ? line : 0),
    digestOf: () => undefined,
  };
}

export function unresolvedFunction(frame: CallFrame): FunctionId {
  return { file: fileOfUrl(frame.url), line: Math.max(frame.lineNumber + 1, 0), name: unresolvedName(frame) };
}

function unresolvedName({ functionName, lineNumber, columnNumber }: CallFrame): string {
  return functionName || (lineNumber === 0 && columnNumber === 0 ? MODULE : ANONYMOUS);
}

/** The path of a `file:` URL. Any other name of a script stays as it is. */
export function fileOfUrl(url: string): string {
  try {
    return url.startsWith('file:') ? fileURLToPath(url) : url;
  } catch {
    // A path of another system, such as a Windows share.
    return url;
  }
}
