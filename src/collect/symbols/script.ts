import { isAscii } from 'node:buffer';
import { ANONYMOUS } from '../../model/functions.js';
import { sha1 } from './cache.js';
import { mapUrlIn } from './map-url.js';
import { type Identified, identityOf, isSynthetic, moduleOf, Originals } from './originals.js';
import { headAt, headNamed, type Outline } from './outline.js';
import { lastLineOf, type Position } from './positions.js';
import { readSource, withoutBom } from './read-source.js';
import { type MapReference, type OriginalPosition, SourceMap } from './source-map.js';
import { outlineOf } from './source-outline.js';

/** A compiler may join a statement's lines. A minifier joins so many that the first tells nothing. */
const MAX_JOINED_LINES = 10;

export interface Found extends Identified {
  /** The file is not the text that ran, so V8's lines mean nothing in it. */
  readonly moved?: boolean;
}

/** A script that V8 runs, as far as its file and its source map tell. */
export class Script {
  readonly #file: string;
  readonly #digest: string | undefined;
  readonly #originals: Originals | undefined;
  readonly #bytes: number;
  readonly #lastLine: number;
  /** Kept only until the outline is needed, which it seldom is where there is a map. */
  #text: string;
  #outline: Outline | undefined;

  /** `inMemory` is the map of a loader that changed the text on its way from the file to V8. */
  constructor(file: string, inMemory?: MapReference) {
    const bytes = readSource(file);
    // Latin-1 is only copied, where UTF-8 is decoded.
    const text = withoutBom(bytes?.toString(isAscii(bytes) ? 'latin1' : 'utf8') ?? '');
    const url = mapUrlIn(text);
    const loaderMap = inMemory && inMemory !== url ? SourceMap.load(inMemory, file) : undefined;
    const map = loaderMap ?? (url ? SourceMap.load(url, file) : undefined);
    this.#file = file;
    this.#digest = bytes && sha1(bytes);
    this.#originals = map && new Originals(map, file, () => this.#heads());
    this.#text = loaderMap?.has(file) ? '' : text;
    this.#lastLine = bytes ? lastLineOf(text) : Number.POSITIVE_INFINITY;
    this.#bytes = text.length + (map?.bytes ?? 0);
  }

  /** Roughly what it holds in memory. */
  get bytes(): number {
    return this.#bytes;
  }

  functionAt(position: Position, v8Name: string): Found {
    const file = this.#file;
    const originals = this.#originals;
    if (!v8Name && position.line === 0 && position.column === 0) return { id: originals?.module() ?? moduleOf(file) };
    const name = v8Name || ANONYMOUS;
    const original = originals?.functionAt(position, name);
    if (original) return original;
    // A helper that a loader's compiler added is on no line of the file.
    if (originals?.map.has(file)) return { id: { file, line: 0, name }, moved: true };

    const head = isSynthetic(name) ? undefined : headAt(this.#heads(), position);
    const namesake = head || originals ? undefined : headNamed(this.#heads(), name);
    if (namesake) return { id: identityOf(file, namesake), moved: true };
    return { id: identityOf(file, head ?? { ...position, name }), head };
  }

  /** The 0-based line of `id.file` that a generated line stands for, if it stands for one. */
  lineOf(line: number, { id, head, moved }: Found, functionLine: number): number | undefined {
    const place = moved ? undefined : this.#placeOf(line, id.file, line === functionLine);
    if (!place) return undefined;
    const [firstLine, lastLine] = [id.line - 1, head?.end.line ?? this.#lastLineOf(id.file)];
    if (place.file === id.file && place.line >= firstLine && place.line <= lastLine) return place.line;
    // V8 can give a function the lines of another that was inlined into it, which may be in any file.
    return head && (head.callLine ?? firstLine);
  }

  originalOf(position: Position): OriginalPosition {
    return this.#originals?.map.shownOriginalOf(position) ?? { ...position, file: this.#file };
  }

  digestOf(file: string): string | undefined {
    return file === this.#file ? this.#digest : this.#originals?.digestOf(file);
  }

  /** Where a generated line comes from, for a function that is said to be in `file`. */
  #placeOf(line: number, file: string, isFirstLine: boolean): { file: string; line: number } | undefined {
    const map = this.#originals?.map;
    if (!map?.has(file)) return { file, line };
    const [first, last] = map.endsOf(line);
    if (!first || first.file !== last?.file) return undefined;
    return Math.abs(last.line - first.line) <= (isFirstLine ? 0 : MAX_JOINED_LINES) ? first : undefined;
  }

  /** The map gives no line beyond the end of a source. */
  #lastLineOf(file: string): number {
    return this.#originals?.map.has(file) ? Number.POSITIVE_INFINITY : this.#lastLine;
  }

  #heads(): Outline {
    this.#outline ??= this.#text && this.#digest ? outlineOf(this.#file, this.#text, this.#digest) : [];
    this.#text = '';
    return this.#outline;
  }
}
