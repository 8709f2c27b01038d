import { ANONYMOUS, type FunctionId } from '../../model/functions.js';
import { identityOf, moduleOf, Originals } from './originals.js';
import { type Head, headsOf } from './outline.js';
import { compare } from './positions.js';
import type { Site } from './sites.js';
import type { SourceMap } from './source-map.js';

/** The identities of a script's functions, `<module>` first, in columns that are quick to read back from JSON. */
export interface FunctionTable {
  /** The first stands for the script itself, so that a script with no map can move. */
  readonly files: readonly string[];
  readonly digests: readonly (string | null)[];
  /** Those that their map calls third-party code. */
  readonly thirdParty: readonly string[];
  readonly file: readonly number[];
  readonly line: readonly number[];
  readonly name: readonly string[];
  /** '' for none. */
  readonly description: readonly string[];
}

/** How Jest, Vitest and `Module.wrap` begin the function that they put around a module. */
const WRAPPER = /^(?:'use strict';)?\(?(?:\{"Object\.<anonymous>":)?(?:async ?|function ?)\([^)]*exports/;

export function functionTableOf(
  code: string,
  script: string,
  sites: readonly Site[],
  map: SourceMap | undefined,
  lineOffset: number,
): FunctionTable {
  const heads = headsOf(code, sites);
  const outline = heads.toSorted(compare);
  const originals = map && new Originals(map, script, () => outline);
  const module = originals?.module() ?? moduleOf(script);
  // A helper that a loader's compiler added is on no line of the file.
  const lineOf = ({ line }: Head): number => (map?.has(script) ? -1 : Math.max(0, line + lineOffset));
  /** For each function of the sources, the latest that was generated from it. */
  const copies = new Map<Head, Head>();
  function identify(head: Head): FunctionId {
    const found = originals?.functionAt(head.parameters, head.name);
    if (!found) return identityOf(script, { ...head, line: lineOf(head) });
    if (!found.head) return found.id;
    // A compiler may nest a function of its own in the one that it made of an async function. That is no second call.
    const outer = copies.get(found.head);
    if (outer && compare(outer, head) < 0 && compare(head, outer.end) < 0) {
      return { file: found.id.file, line: found.id.line, name: `${found.id.name}.${ANONYMOUS}` };
    }
    copies.set(found.head, head);
    return found.id;
  }
  const wrapperEnd = WRAPPER.exec(code)?.[0].length ?? 0;
  const ids = [module, ...heads.map((head, i) => (sites[i].start < wrapperEnd ? module : identify(head)))];

  const files = [...new Set([script, ...ids.map((id) => id.file)])];
  const fileIndexes = new Map(files.map((file, index) => [file, index]));
  return {
    files: files.with(0, ''),
    digests: files.map((file) => (file === script ? null : (originals?.digestOf(file) ?? null))),
    thirdParty: [...new Set(ids.filter((id) => id.isThirdParty).map((id) => id.file))],
    file: ids.map((id) => fileIndexes.get(id.file) as number),
    line: ids.map((id) => id.line),
    name: ids.map((id) => id.name),
    description: ids.map((id) => id.description ?? ''),
  };
}

/** The function at an index of a table, for the script that it was made for or a copy of it. */
export function functionIn(table: FunctionTable, index: number, script: string): FunctionId {
  const file = table.files[table.file[index]] || script;
  const description = table.description[index];
  return {
    file,
    line: table.line[index],
    name: table.name[index],
    ...(description && { description }),
    ...(table.thirdParty.includes(file) && { isThirdParty: true }),
  };
}
