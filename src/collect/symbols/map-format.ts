// The source map format, ECMA-426. Where it leaves a reader free to go on past a flaw, only the flawed part is dropped.
import type { SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { type Fields, fieldsOf } from '../../formats/v8/checks.js';
import { copyOf } from '../core/cross-realm.js';
import { dependency } from '../core/dependencies.js';

/** A generated column, then optionally: the indexes of a source, a line and a column in it, and a name. */
export type Segment = SourceMapSegment;

export interface MapSource {
  /** With the map's `sourceRoot` before it. */
  readonly url: string | undefined;
  readonly content: string | undefined;
  /** The map's `ignoreList` calls it third-party code. */
  readonly isIgnored: boolean;
}

/** A map, or all the sections of an index map as one. */
export interface DecodedMap {
  readonly sources: MapSource[];
  readonly names: (string | undefined)[];
  /** By generated line, each in order of column. A section may begin at any line, so this is no array. */
  readonly lines: Map<number, Segment[]>;
}

const MAX_MAPPINGS_LENGTH = 30e6;
/** About what decoded mappings take. */
const BYTES_PER_CHARACTER = 25;
/** A character that is no Base64, or a number beyond 32 bits. Digits from `g` on say that another follows. */
const NOT_IN_MAPPINGS = /[^A-Za-z0-9+/,;]|(?<![g-z0-9+/])[g-z0-9+/]{6}(?:[E-Za-fk-z0-9+/]|[g-j]g*[^gA])/;

/** Throws if `json` is no source map, or if there is no room to decode it. */
export function decodeMap(json: unknown): DecodedMap {
  const root = fieldsOf(json);
  if (root.version !== 3) throw new Error('not version 3');
  const sections = sectionsOf(root);
  const length = sections.reduce((sum, { map }) => sum + String(map.mappings).length, 0);
  if (length > MAX_MAPPINGS_LENGTH || length * BYTES_PER_CHARACTER > process.availableMemory()) {
    throw new RangeError('too large to decode');
  }
  const decoded: DecodedMap = { sources: [], names: [], lines: new Map() };
  for (const section of sections) addSection(decoded, section);
  return decoded;
}

interface Section {
  readonly map: Fields;
  readonly line: number;
  readonly column: number;
}

/** In order of position. Some bundlers nest index maps, though the format does not provide for that. */
function sectionsOf(root: Fields): Section[] {
  const sections: Section[] = [];
  const pending: Section[] = [{ map: root, line: 0, column: 0 }];
  for (const outer of pending) {
    if (outer.map.sections === undefined) {
      sections.push(outer);
      continue;
    }
    if (!Array.isArray(outer.map.sections)) throw new Error('the sections are no list');
    for (const { offset, map } of listOf(outer.map.sections).map(fieldsOf)) {
      const { line, column } = fieldsOf(offset);
      if (!isIndex(line) || !isIndex(column)) throw new Error('a section has no offset');
      pending.push({ map: fieldsOf(map), line: outer.line + line, column: column + (line === 0 ? outer.column : 0) });
    }
  }
  return sections.sort((a, b) => a.line - b.line || a.column - b.column);
}

function addSection({ sources, names, lines }: DecodedMap, { map, line, column }: Section): void {
  const { mappings } = map;
  if (typeof mappings !== 'string' || NOT_IN_MAPPINGS.test(mappings)) throw new Error('the mappings are malformed');
  const [firstSource, firstName] = [sources.length, names.length];
  for (const source of sourcesOf(map)) sources.push(source);
  for (const name of listOf(map.names)) names.push(textOf(name));

  function moved(segment: Segment, shift: number): Segment {
    const at = segment[0] + shift;
    if (segment.length === 1) return [at];
    const [, source, line, column, name = -1] = segment;
    if (Math.min(source, line, column) < 0 || firstSource + source >= sources.length) return [at];
    return name < 0 || firstName + name >= names.length
      ? [at, firstSource + source, line, column]
      : [at, firstSource + source, line, column, firstName + name];
  }

  for (const [index, segments] of dependency('@jridgewell/sourcemap-codec').decode(mappings).entries()) {
    const shift = index === 0 ? column : 0;
    const row = lines.get(line + index) ?? [];
    // An earlier section ends where this one begins.
    while (row.length > 0 && row[row.length - 1][0] >= shift) row.pop();
    if (row.length > 0 && segments[0]?.[0] !== 0) row.push([shift]);
    for (const segment of segments) if (segment[0] >= 0) row.push(moved(segment, shift));
    if (row.length > 0) lines.set(line + index, row);
  }
}

function sourcesOf(map: Fields): MapSource[] {
  if (!Array.isArray(map.sources)) throw new Error('the sources are no list');
  const root = textOf(map.sourceRoot)?.replace(/(?<=[^/])$/, '/') ?? '';
  const contents = listOf(map.sourcesContent);
  const ignored = new Set(listOf(map.ignoreList ?? map.x_google_ignoreList));
  return listOf(map.sources).map((source, index) => ({
    url: typeof source === 'string' ? root + source : undefined,
    content: textOf(contents[index]),
    isIgnored: ignored.has(index),
  }));
}

/** A copy, since a map from Node has the program's arrays. */
function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? copyOf(value) : [];
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

function isIndex(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
