import { existsSync } from 'node:fs';
import { kindOf, MODULE } from '../../model/functions.js';
import { type DecodedMap, decodeMap, type MapSource, type Segment } from './map-format.js';
import { mapFileOf } from './map-url.js';
import { countBefore, type Position } from './positions.js';
import { readSource, withoutBom } from './read-source.js';
import { pathsOfSources } from './source-paths.js';

/** A map as an object, as JSON, or by its URL, which may be relative to the script or hold the data. */
export type MapReference = object | string;

export interface OriginalPosition extends Position {
  readonly file: string;
  /** What the identifier there was called. */
  readonly name?: string;
}

const BYTES_PER_SEGMENT = 100;

export class SourceMap {
  /** Absolute paths. */
  readonly files: readonly string[];
  /** Roughly what it holds in memory. */
  readonly bytes: number;
  readonly #map: DecodedMap;
  /** By the index of the source. */
  readonly #paths: readonly (string | undefined)[];
  readonly #sources = new Map<string, MapSource>();
  /** Only for the map of an installed package: whether each source that was asked about is on disk. */
  readonly #isShipped: Map<string, boolean> | undefined;

  /** `undefined` for a map that is missing or broken, or that maps nothing. */
  static load(reference: MapReference, script: string): SourceMap | undefined {
    try {
      const isUrl = typeof reference === 'string' && !reference.startsWith('{');
      const file = isUrl ? mapFileOf(reference, script) : undefined;
      const payload = isUrl ? (file ? readSource(file)?.toString() : textOfDataUrl(reference)) : reference;
      // The format allows a first line of `)]}'`.
      const json = typeof payload === 'string' ? JSON.parse(withoutBom(payload).replace(/^\)\]\}.*/, '')) : payload;
      const map = decodeMap(json);
      return map.lines.size > 0 ? new SourceMap(map, file ?? script, script) : undefined;
    } catch {
      return undefined;
    }
  }

  private constructor(map: DecodedMap, base: string, script: string) {
    this.#map = map;
    if (kindOf({ file: script, line: 1, name: MODULE }) === 'dependency') this.#isShipped = new Map();
    this.#paths = pathsOfSources(
      map.sources.map(({ url }) => url),
      base,
      script,
    );
    let bytes = 0;
    for (const [index, source] of map.sources.entries()) {
      const path = this.#paths[index];
      if (path && !this.#sources.get(path)?.content) this.#sources.set(path, source);
      bytes += source.content?.length ?? 0;
    }
    for (const segments of map.lines.values()) bytes += segments.length * BYTES_PER_SEGMENT;
    this.files = [...this.#sources.keys()];
    this.bytes = bytes;
  }

  has(file: string): boolean {
    return this.#sources.has(file);
  }

  /** Whether rows name this source. Of an installed package, only what it ships can be opened. */
  shows(file: string): boolean {
    if (!this.#isShipped) return true;
    const isShipped = this.#isShipped.get(file) ?? existsSync(file);
    this.#isShipped.set(file, isShipped);
    return isShipped;
  }

  /** Where a position comes from, if that is in a source that rows name. */
  shownOriginalOf(position: Position): OriginalPosition | undefined {
    const original = this.originalOf(position);
    return original && this.shows(original.file) ? original : undefined;
  }

  originalOf({ line, column }: Position): OriginalPosition | undefined {
    const segments = this.#map.lines.get(line) ?? [];
    return this.#positionOf(segments[countBefore(segments.length, (index) => segments[index][0] <= column) - 1]);
  }

  /** The first token that the map lists after `from`, up to `to`: where it is, and where it comes from. */
  nextToken(from: Position, to: Position): { generated: Position; original?: OriginalPosition } | undefined {
    for (let { line } = from; line <= to.line; line++) {
      const segments = this.#map.lines.get(line) ?? [];
      const passed = line === from.line ? from.column : -1;
      const segment = segments[countBefore(segments.length, (index) => segments[index][0] <= passed)];
      if (segment && (line < to.line || segment[0] <= to.column)) {
        return { generated: { line, column: segment[0] }, original: this.#positionOf(segment) };
      }
    }
    return undefined;
  }

  /** Where the first and the last token of a generated line come from. */
  endsOf(line: number): [OriginalPosition | undefined, OriginalPosition | undefined] {
    const segments = this.#map.lines.get(line) ?? [];
    return [this.#positionOf(segments[0]), this.#positionOf(segments.findLast((segment) => segment.length > 1))];
  }

  /** A source as the map holds it. */
  contentOf(file: string): string | undefined {
    return this.#sources.get(file)?.content;
  }

  /** Whether the map calls a source third-party code. */
  ignores(file: string): boolean {
    return this.#sources.get(file)?.isIgnored ?? false;
  }

  #positionOf(segment: Segment | undefined): OriginalPosition | undefined {
    if (!segment || segment.length === 1) return undefined;
    const [, source, line, column, name] = segment;
    const file = this.#paths[source];
    if (file === undefined) return undefined;
    return { file, line, column, name: name === undefined ? undefined : this.#map.names[name] };
  }
}

function textOfDataUrl(url: string): string | undefined {
  const header = /^data:[^,]*,/.exec(url)?.[0];
  if (!header) return undefined;
  const data = url.slice(header.length);
  return header.endsWith(';base64,') ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data);
}
