import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { SourceMapSegment, TraceMap } from '@jridgewell/trace-mapping';
import { dependency } from '../core/dependencies.js';
import { mapFileOf } from './map-url.js';
import { countBefore, type Position } from './positions.js';
import { readSource, withoutBom } from './read-source.js';

/** A map as an object, as JSON, or by its URL, which may be relative to the script or hold the data. */
export type MapReference = object | string;

export interface OriginalPosition extends Position {
  readonly file: string;
  /** What the identifier there was called. */
  readonly name?: string;
}

export class SourceMap {
  /** Absolute paths. */
  readonly files: readonly string[];
  /** Roughly what it holds in memory. */
  readonly bytes: number;
  readonly #map: TraceMap;
  readonly #lines: readonly (readonly SourceMapSegment[])[];

  /** `undefined` for a map that is missing or broken. */
  static load(reference: MapReference, script: string): SourceMap | undefined {
    try {
      if (typeof reference !== 'string' || reference.startsWith('{')) return new SourceMap(reference, script);
      const file = mapFileOf(reference, script);
      const json = file ? readSource(file)?.toString() : textOfDataUrl(reference);
      // The format allows a first line of `)]}'`.
      return json ? new SourceMap(withoutBom(json).replace(/^\)\]\}.*/, ''), file ?? script) : undefined;
    } catch {
      return undefined;
    }
  }

  private constructor(payload: object | string, base: string) {
    const { FlattenMap, decodedMappings } = dependency('@jridgewell/trace-mapping');
    this.#map = new FlattenMap(payload as never);
    this.#lines = decodedMappings(this.#map);
    this.files = this.#map.resolvedSources.map((source) => pathOfSource(source, dirname(base)));
    const segments = this.#lines.reduce((sum, line) => sum + line.length, 0);
    if (segments === 0) throw new Error('maps nothing');
    this.bytes = (this.#map.sourcesContent ?? []).reduce((sum, text) => sum + (text?.length ?? 0), segments * 100);
  }

  originalOf({ line, column }: Position): OriginalPosition | undefined {
    const segments = this.#lines[line] ?? [];
    return this.#positionOf(segments[countBefore(segments.length, (index) => segments[index][0] <= column) - 1]);
  }

  /** Where the first and the last token of a generated line come from. */
  endsOf(line: number): [OriginalPosition | undefined, OriginalPosition | undefined] {
    const segments = this.#lines[line] ?? [];
    return [this.#positionOf(segments[0]), this.#positionOf(segments.at(-1))];
  }

  /** A source as the map holds it. */
  contentOf(file: string): string | undefined {
    const content = this.#map.sourcesContent?.[this.files.indexOf(file)];
    return typeof content === 'string' ? content : undefined;
  }

  #positionOf(segment: SourceMapSegment | undefined): OriginalPosition | undefined {
    if (!segment || segment.length === 1) return undefined;
    const [, source, line, column, name] = segment;
    const file = this.files[source];
    if (file === undefined || line < 0) return undefined;
    return { file, line, column, name: name === undefined ? undefined : this.#map.names[name] };
  }
}

function textOfDataUrl(url: string): string | undefined {
  const header = /^data:[^,]*,/.exec(url)?.[0];
  if (!header) return undefined;
  const data = url.slice(header.length);
  return header.endsWith(';base64,') ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data);
}

function pathOfSource(source: string, folder: string): string {
  if (source.startsWith('file:')) return fileURLToPath(source);
  const inProject = /^[a-z][\w+.-]+:\/\/(?:@[^/]+\/)?[^/]*\/(.*)$/i.exec(source)?.[1];
  if (inProject === undefined) return resolve(folder, source);
  // `webpack://app/src/a.js` is relative to the root of the project, which the map does not name.
  for (let root = folder; root !== dirname(root); root = dirname(root)) {
    if (existsSync(join(root, inProject)) || existsSync(join(root, 'package.json'))) return join(root, inProject);
  }
  return join(folder, inProject);
}
