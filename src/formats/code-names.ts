import { type FunctionId, keyOf } from '../model/functions.js';
import type { Recording } from '../model/recording.js';
import { lineNumber } from './imported.js';
import { fileOfUrl, functionOfFrame, namedFrame, plainResolver, unresolvedFunction } from './v8/functions.js';
import type { CallFrame } from './v8/profile.js';

/** Names and paths may both hold spaces, so the script is found by how it starts. */
const SCRIPT_START = / (?=\/|\\\\|[a-z]:[\\/]|node:|[a-z][a-z+-]{1,30}:\/\/)/i;

export function nativeFunction(symbol: string): FunctionId {
  return functionOfFrame(namedFrame(symbol), { functionAt: unresolvedFunction });
}

export function regExpFunction(source: string): FunctionId {
  return nativeFunction(`RegExp: ${source}`);
}

/**
 * Reads the names that V8 gives compiled code in its log and in its map for perf: `parse /app/a.js:7:15`. A function
 * gets the identity that it has in a `.cpuprofile`, so that the two can be merged and compared.
 */
export class CodeNames {
  readonly #frames = new Map<string, CallFrame>();

  /** The identity is provisional: whether it needs its column shows only once all functions are known. */
  functionOf(codeName: string): FunctionId {
    const frame = frameOf(codeName);
    const id = functionOfFrame(frame, { functionAt: unresolvedFunction });
    if (!frame.url) return id;
    const provisional = { ...id, name: `${id.name}:${frame.columnNumber + 1}` };
    this.#frames.set(keyOf(provisional), frame);
    return provisional;
  }

  withFinalNames(recording: Recording): Recording {
    const resolver = plainResolver(this.#frames.values());
    const functions = recording.functions.map((id) => {
      const frame = this.#frames.get(keyOf(id));
      return frame ? resolver.functionAt(frame) : id;
    });
    return { ...recording, functions };
  }
}

function frameOf(codeName: string): CallFrame {
  const position = /:(\d{1,10})(?::(\d{1,10}))?$/.exec(codeName);
  if (!position) return namedFrame(codeName);
  const start = codeName.slice(0, position.index);
  const gap = SCRIPT_START.exec(start)?.index ?? start.lastIndexOf(' ');
  return {
    functionName: start.slice(0, Math.max(gap, 0)),
    url: fileOfUrl(start.slice(gap + 1)),
    lineNumber: lineNumber(Number(position[1])) - 1,
    columnNumber: lineNumber(Number(position[2])) - 1,
  };
}
