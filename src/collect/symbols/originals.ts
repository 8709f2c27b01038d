import { ANONYMOUS, type FunctionId, kindOf, MODULE } from '../../model/functions.js';
import { sha1 } from './cache.js';
import { isCalledAtOnce } from './describe.js';
import { functionAround, type Head, headAfter, headAt, type Outline, sharesLine, uniqueName } from './outline.js';
import { compare, type Position } from './positions.js';
import { readSource, withoutBom } from './read-source.js';
import type { OriginalPosition, SourceMap } from './source-map.js';
import { outlineOf } from './source-outline.js';

interface Original {
  readonly outline: Outline;
  readonly digest: string | undefined;
}

/** A function, and its head in the file that it is said to be in, if it has one there. */
export interface Identified {
  readonly id: FunctionId;
  readonly head?: Head;
}

/** A function's place and name, where a head may be missing. */
type Naming = Pick<Head, 'line' | 'column' | 'name' | 'description' | 'collides'>;

export function identityOf(file: string, head: Naming): FunctionId {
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
  readonly #script: string;
  readonly #generated: () => Outline;
  readonly #originals = new Map<string, Original>();

  /** `generated` gives the script's own functions. It is called only when the map alone does not tell. */
  constructor(map: SourceMap, script: string, generated: () => Outline) {
    this.map = map;
    this.#script = script;
    this.#generated = generated;
  }

  /** The top level of a bundle belongs to none of its sources. */
  module(): FunctionId {
    const { files } = this.map;
    return files.length === 1 && this.map.shows(files[0]) ? this.#marked(moduleOf(files[0])) : moduleOf(this.#script);
  }

  /** The function that V8 puts at `position` of the script, unless the map knows nothing of it. */
  functionAt(position: Position, name: string): Identified | undefined {
    const original = this.map.originalOf(position);
    const written = this.#written(position, original, name);
    if (written && this.map.shows(written.file)) {
      return { id: this.#marked(identityOf(written.file, written.head)), head: written.head };
    }
    if (written) return this.#renamed(position, written.head);
    return original && this.#unwritten(position, original, name);
  }

  digestOf(file: string): string | undefined {
    return this.#original(file).digest;
  }

  #written(position: Position, original: OriginalPosition | undefined, name: string): Written | undefined {
    if (isSynthetic(name)) return undefined;
    const find = (search: typeof headAfter): Written | undefined => {
      const head = original && search(this.#original(original.file).outline, original, name);
      return head && { file: original.file, head };
    };
    const exact = find(headAt);
    if (exact) return exact;
    const head = headAt(this.#generated(), position);
    const inlined =
      head && (this.#inlined(head, head.parameters, original) ?? this.#inlined(head, head.body, original));
    if (inlined) return inlined;
    // What follows an inlined call on its line are its arguments.
    const near = find(headAfter);
    return isCalledAtOnce(head?.description) && !isCalledAtOnce(near?.head.description) ? undefined : near;
  }

  /**
   * A minifier moves a function that has one caller into that call. The map then puts its head at the call, and only
   * its parameters and its body in the function that they were written in. This goes by the first token `after`.
   */
  #inlined(generated: Head, after: Position, callSite: OriginalPosition | undefined): Written | undefined {
    const token = this.map.nextToken(after, generated.end);
    const first = token?.original;
    if (!first || functionAround(this.#generated(), token.generated) !== generated) return undefined;
    const { file } = first;
    const head = functionAround(this.#original(file).outline, first);
    const holds = (place: OriginalPosition | undefined): boolean =>
      place?.file === file && !!head && compare(head, place) <= 0 && compare(place, head.end) <= 0;
    // A compiler's own function, such as the generator that stands for an async body, is placed inside the original.
    if (!head || holds(callSite) || compare(first, head.parameters) <= 0) return undefined;
    return compare(first, head.body) < 0 || holds(this.map.originalOf(generated.end)) ? { file, head } : undefined;
  }

  /** For a function that the compiler added, or whose source is missing: its place by the map, and its name as is. */
  #unwritten(position: Position, original: OriginalPosition, v8Name: string): Identified | undefined {
    const head = isSynthetic(v8Name) ? undefined : headAt(this.#generated(), position);
    const given = head?.name ?? v8Name;
    const hasSource = this.#original(original.file).outline.length > 0;
    // Where a map lists nothing inside an inlined function, it still names the callee.
    const takesName = hasSource ? isCalledAtOnce(head?.description) : !given.includes('.');
    const name = (takesName && original.name) || given;
    if (!this.map.shows(original.file)) return head && this.#renamed(position, { ...head, name });
    return { id: this.#marked(identityOf(original.file, { ...head, ...original, name })) };
  }

  /** The function at its place in the script, under the name that it was written with. */
  #renamed(position: Position, { name, description }: Head): Identified | undefined {
    const head = headAt(this.#generated(), position);
    if (!head) return undefined;
    const collides = name === head.name ? head.collides : sharesLine(this.#generated(), head);
    return { id: identityOf(this.#script, { ...head, name, description, collides }), head };
  }

  #marked(id: FunctionId): FunctionId {
    return this.map.ignores(id.file) && kindOf(id) === 'own' ? { ...id, isThirdParty: true } : id;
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

interface Written {
  readonly file: string;
  readonly head: Head;
}

/** V8 makes functions such as `<static_initializer>` of a class's fields. No source has a head for them. */
export function isSynthetic(name: string): boolean {
  return /^<\w+_initializer>$/.test(name);
}
