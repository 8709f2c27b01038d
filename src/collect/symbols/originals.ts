import { ANONYMOUS, type FunctionId, MODULE } from '../../model/functions.js';
import { sha1 } from './cache.js';
import { type Head, headAfter, headAt, type Outline, uniqueName } from './outline.js';
import type { Position } from './positions.js';
import { readSource, withoutBom } from './read-source.js';
import type { SourceMap } from './source-map.js';
import { outlineOf } from './source-outline.js';

interface Original {
  readonly outline: Outline;
  readonly digest: string | undefined;
}

export function identityOf(file: string, head: Head): FunctionId {
  const description = head.name === ANONYMOUS && head.description;
  return { file, line: head.line + 1, name: uniqueName(head), ...(description && { description }) };
}

export function moduleOf(file: string): FunctionId {
  return { file, line: 1, name: MODULE };
}

/**
 * The sources that a script was generated from. A function is named by reading its source, not from the map's list
 * of names, so that every compiler and minifier gives it the same identity.
 */
export class Originals {
  readonly map: SourceMap;
  readonly #originals = new Map<string, Original>();

  constructor(map: SourceMap) {
    this.map = map;
  }

  /** The top level of a bundle belongs to none of its sources. */
  module(script: string): FunctionId {
    return moduleOf(this.map.files.length === 1 ? this.map.files[0] : script);
  }

  /** The function whose parameters V8 puts at `position`, if the sources have it. */
  written(position: Position, name: string): FunctionId | undefined {
    const original = this.map.originalOf(position);
    if (!original) return undefined;
    const { outline } = this.#original(original.file);
    const head = headAt(outline, original) ?? headAfter(outline, original, name);
    return head && identityOf(original.file, head);
  }

  /** For a function that the compiler added, or whose source is missing: its place by the map, and its name as is. */
  generated(head: Head): FunctionId | undefined {
    const original = this.map.originalOf(head.parameters);
    if (!original) return undefined;
    const hasSource = this.#original(original.file).outline.length > 0;
    const name = (!hasSource && !head.name.includes('.') && original.name) || head.name;
    return identityOf(original.file, { ...head, ...original, name });
  }

  digestOf(file: string): string | undefined {
    return this.#original(file).digest;
  }

  #original(file: string): Original {
    let original = this.#originals.get(file);
    if (!original) {
      const bytes = readSource(file);
      const onDisk = bytes && withoutBom(bytes.toString());
      const text = withoutBom(this.map.contentOf(file) ?? onDisk ?? '');
      const digest = text ? sha1(bytes && text === onDisk ? bytes : text) : undefined;
      original = { outline: digest ? outlineOf(file, text, digest) : [], digest };
      this.#originals.set(file, original);
    }
    return original;
  }
}
