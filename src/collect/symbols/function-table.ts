import type { FunctionId } from '../../model/functions.js';
import { mapUrlIn } from './map-url.js';
import { identityOf, moduleOf, Originals } from './originals.js';
import { type Head, headsOf } from './outline.js';
import type { Site } from './sites.js';
import { SourceMap } from './source-map.js';

/** The identities of a script's functions, `<module>` first, in columns that are quick to read back from JSON. */
export interface FunctionTable {
  /** The first stands for the script itself, so that a script with no map can move. */
  readonly files: readonly string[];
  readonly digests: readonly (string | null)[];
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
  lineOffset: number,
): FunctionTable {
  const url = mapUrlIn(code);
  const map = url ? SourceMap.load(url, script) : undefined;
  const originals = map && new Originals(map);
  const module = originals?.module(script) ?? moduleOf(script);
  const identify = (head: Head): FunctionId =>
    originals?.written(head.parameters, head.name) ??
    originals?.generated(head) ??
    identityOf(script, { ...head, line: Math.max(0, head.line + lineOffset) });
  const wrapperEnd = WRAPPER.exec(code)?.[0].length ?? 0;
  const ids = [
    module,
    ...headsOf(code, sites).map((head, i) => (sites[i].start < wrapperEnd ? module : identify(head))),
  ];

  const files = [...new Set([script, ...ids.map((id) => id.file)])];
  const fileIndexes = new Map(files.map((file, index) => [file, index]));
  return {
    files: files.with(0, ''),
    digests: files.map((file) => (file === script ? null : (originals?.digestOf(file) ?? null))),
    file: ids.map((id) => fileIndexes.get(id.file) as number),
    line: ids.map((id) => id.line),
    name: ids.map((id) => id.name),
    description: ids.map((id) => id.description ?? ''),
  };
}
