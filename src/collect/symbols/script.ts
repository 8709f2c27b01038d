import { ANONYMOUS, type FunctionId } from '../../model/functions.js';
import { sha1 } from './cache.js';
import { mapUrlIn } from './map-url.js';
import { identityOf, moduleOf, Originals } from './originals.js';
import { type Head, headAt, headNamed, type Outline } from './outline.js';
import type { Position } from './positions.js';
import { readSource, withoutBom } from './read-source.js';
import { type MapReference, type OriginalPosition, SourceMap } from './source-map.js';
import { outlineOf } from './source-outline.js';

/** A compiler may join a statement's lines. A minifier joins so many that the first tells nothing. */
const MAX_JOINED_LINES = 10;

export interface Found {
  readonly id: FunctionId;
  /** The file is not the text that ran, so V8's lines mean nothing in it. */
  readonly moved?: boolean;
}

/** A script that V8 runs, as far as its file and its source map tell. */
export class Script {
  readonly #file: string;
  readonly #digest: string | undefined;
  readonly #originals: Originals | undefined;
  readonly #bytes: number;
  /** Kept only until the outline is needed, which it seldom is where there is a map. */
  #text: string;
  #outline: Outline | undefined;

  /** `inMemory` is the map of a loader that changed the text on its way from the file to V8. */
  constructor(file: string, inMemory?: MapReference) {
    const bytes = readSource(file);
    const text = withoutBom(bytes?.toString() ?? '');
    const url = mapUrlIn(text);
    const loaderMap = inMemory && inMemory !== url ? SourceMap.load(inMemory, file) : undefined;
    const map = loaderMap ?? (url ? SourceMap.load(url, file) : undefined);
    this.#file = file;
    this.#digest = bytes && sha1(bytes);
    this.#originals = map && new Originals(map);
    this.#text = loaderMap?.files.includes(file) ? '' : text;
    this.#bytes = text.length + (map?.bytes ?? 0);
  }

  /** Roughly what it holds in memory. */
  get bytes(): number {
    return this.#bytes;
  }

  functionAt(position: Position, v8Name: string): Found {
    const file = this.#file;
    const originals = this.#originals;
    if (!v8Name && position.line === 0 && position.column === 0)
      return { id: originals?.module(file) ?? moduleOf(file) };
    const name = v8Name || ANONYMOUS;
    // V8 makes functions such as `<static_initializer>` of a class's fields. No source has a head for them.
    const isSynthetic = /^<\w+_initializer>$/.test(name);
    const written = isSynthetic ? undefined : originals?.written(position, name);
    if (written) return { id: written };

    const head = isSynthetic ? undefined : headAt(this.#heads(), position);
    const namesake = head || originals ? undefined : headNamed(this.#heads(), name);
    if (namesake) return { id: identityOf(file, namesake), moved: true };
    const generated: Head = head ?? { ...position, name, parameters: position, body: position };
    return { id: originals?.generated(generated) ?? identityOf(file, generated) };
  }

  /** The 0-based line of `id.file` that a generated line stands for, if it stands for one. */
  lineOf(line: number, { id, moved }: Found, functionLine: number): number | undefined {
    if (moved) return undefined;
    const map = this.#originals?.map;
    if (!map?.files.includes(id.file)) return line;
    const [first, last] = map.endsOf(line);
    if (first?.file !== id.file || last?.file !== id.file) return undefined;
    return Math.abs(last.line - first.line) <= (line === functionLine ? 0 : MAX_JOINED_LINES) ? first.line : undefined;
  }

  originalOf(position: Position): OriginalPosition {
    return this.#originals?.map.originalOf(position) ?? { ...position, file: this.#file };
  }

  digestOf(file: string): string | undefined {
    return file === this.#file ? this.#digest : this.#originals?.digestOf(file);
  }

  #heads(): Outline {
    this.#outline ??= this.#text && this.#digest ? outlineOf(this.#file, this.#text, this.#digest) : [];
    this.#text = '';
    return this.#outline;
  }
}
