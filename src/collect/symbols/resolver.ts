import { isAbsolute } from 'node:path';
import { type PositionResolver, unresolvedFunction } from '../../formats/v8/functions.js';
import type { CallFrame } from '../../formats/v8/profile.js';
import type { FunctionId } from '../../model/functions.js';
import type { Position } from './positions.js';
import { type Found, Script } from './script.js';
import { fileOfScript } from './script-name.js';
import type { MapReference } from './source-map.js';

/** A place as the inspector gives it. Both numbers start at 0. */
export type V8Location = Pick<CallFrame, 'url' | 'lineNumber' | 'columnNumber'>;

/** Both numbers start at 1. */
export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const MAX_SCRIPT_BYTES = 64e6;
const MAX_FUNCTIONS = 100_000;

interface Answer extends Found {
  /** Original lines by generated line. */
  lines?: Map<number, number>;
}

/** Turns V8's positions into the identities that the tracer gives the same functions. */
export class SymbolResolver implements PositionResolver {
  readonly #inMemoryMaps = new Map<string, MapReference>();
  readonly #answers = new Map<string, Answer>();
  readonly #digests = new Map<string, string | undefined>();
  /** The one used last comes last. */
  readonly #scripts = new Map<string, Script>();
  #scriptBytes = 0;

  /** Gives the map of a script that a loader compiled in memory. Call it before asking about that script. */
  addSourceMap(url: string, map: MapReference): void {
    this.#inMemoryMaps.set(url, map);
  }

  functionAt(frame: CallFrame): FunctionId {
    return frame.counted ?? this.#answer(frame).id;
  }

  /** The line in the function's own file for a 1-based line of the script, or 0 where that cannot be told. */
  lineAt(frame: CallFrame, line: number): number {
    const answer = this.#answer(frame);
    // A loader has compiled the text, and its map is not at hand.
    if (frame.counted && (frame.counted.file !== answer.id.file || frame.counted.line !== answer.id.line)) return 0;
    answer.lines ??= new Map();
    let original = answer.lines.get(line);
    if (original === undefined) {
      const script = this.#script(frame.url);
      original = script ? (script.lineOf(line - 1, answer, frame.lineNumber) ?? -1) + 1 : line;
      answer.lines.set(line, original);
    }
    return original;
  }

  /** Where a position that is being run comes from. */
  locate(location: V8Location): SourceLocation {
    const position = positionOf(location);
    const original = this.#script(location.url)?.originalOf(position) ?? { ...position, file: location.url };
    return { file: original.file, line: original.line + 1, column: original.column + 1 };
  }

  /** The SHA-1 of a file that `functionAt` has named, as it was then. */
  digestOf(file: string): string | undefined {
    return this.#digests.get(file);
  }

  #answer(frame: CallFrame): Answer {
    const key = `${frame.lineNumber}:${frame.columnNumber}:${frame.functionName}:${frame.url}`;
    let answer = this.#answers.get(key);
    if (!answer) {
      if (this.#answers.size >= MAX_FUNCTIONS) for (const map of [this.#answers, this.#digests]) map.clear();
      const script = this.#script(frame.url);
      answer = script?.functionAt(positionOf(frame), frame.functionName) ?? { id: unresolvedFunction(frame) };
      const { file } = answer.id;
      if (script && !this.#digests.has(file)) this.#digests.set(file, script.digestOf(file));
      this.#answers.set(key, answer);
    }
    return answer;
  }

  #script(url: string): Script | undefined {
    let script = this.#scripts.get(url);
    if (script) {
      this.#scripts.delete(url);
    } else {
      const file = fileOfScript(url);
      if (!isAbsolute(file)) return undefined;
      script = new Script(file, this.#inMemoryMaps.get(url));
      this.#makeRoomFor(script);
    }
    this.#scripts.set(url, script);
    return script;
  }

  /** A script past the bound counts as a part of it, or two large bundles would evict each other at every frame. */
  #makeRoomFor(script: Script): void {
    const weightOf = ({ bytes }: Script): number => Math.min(bytes, MAX_SCRIPT_BYTES / 4);
    this.#scriptBytes += weightOf(script);
    for (const [url, oldest] of this.#scripts) {
      if (this.#scriptBytes <= MAX_SCRIPT_BYTES) return;
      this.#scripts.delete(url);
      this.#scriptBytes -= weightOf(oldest);
    }
  }
}

function positionOf({ lineNumber, columnNumber }: V8Location): Position {
  return { line: lineNumber, column: columnNumber };
}
