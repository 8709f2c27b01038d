import { statSync } from 'node:fs';
import type { FunctionId } from '../../../model/functions.js';
import { sha1 } from '../../symbols/cache.js';
import type { FunctionTable } from '../../symbols/function-table.js';
import { mapUrlIn } from '../../symbols/map-url.js';
import { Lines, type Position } from '../../symbols/positions.js';
import { readSource } from '../../symbols/read-source.js';
import type { Prepared } from './prepare.js';
import { ProbedText } from './probed-text.js';

/** A module that runs with probes on this thread. Whatever a short run may not need is worked out when asked for. */
export class LoadedModule {
  readonly count: number;
  readonly text: ProbedText;
  readonly #prepared: Prepared;
  #table: FunctionTable | undefined;
  #lineAt: ((offset: number) => number) | undefined;

  constructor(prepared: Prepared) {
    this.#prepared = prepared;
    this.count = prepared.count;
    this.text = new ProbedText(prepared.code, prepared.insertions);
  }

  functions(): FunctionId[] {
    this.#table ??= JSON.parse(new TextDecoder().decode(this.#prepared.table)) as FunctionTable;
    const { files, file, line, name } = this.#table;
    return name.map((_, index) => ({
      file: files[file[index]] || this.#prepared.file,
      line: line[index],
      name: name[index],
    }));
  }

  /** The 1-based line in the original source, for an offset in the text that was given to the instrumenter. */
  lineAt(offset: number): number {
    this.#lineAt ??= this.#lineFinder();
    return this.#lineAt(offset);
  }

  /** The digests of its source files, once `functions` has named them. */
  digests(): [file: string, digest: string | null][] {
    const { files = [], digests = [] } = this.#table ?? {};
    return files.map((file, index) => (file ? [file, digests[index]] : [this.#prepared.file, this.#ownDigest()]));
  }

  /** The place in `text` of a 1-based position that V8 reports. */
  positionOf(lineNumber: number, columnNumber: number): Position {
    const { lineOffset = 0, columnOffset = 0 } = this.#prepared;
    const line = lineNumber - 1 - lineOffset;
    return { line, column: columnNumber - 1 - (line === 0 ? columnOffset : 0) };
  }

  /** The text that was hashed is the file's own, unless a loader changed it. */
  #ownDigest(): string | null {
    const { file, bytes, digest } = this.#prepared;
    try {
      if (statSync(file).size === bytes && !/\.[cm]?ts$/.test(file)) return digest;
    } catch {
      return null;
    }
    const source = readSource(file);
    return source ? sha1(source) : null;
  }

  #lineFinder(): (offset: number) => number {
    const { SourceMap }: typeof import('../../symbols/source-map.js') = require('../../symbols/source-map.js');
    const { file, lineOffset = 0 } = this.#prepared;
    const code = this.text.original();
    const lines = new Lines(code);
    const url = mapUrlIn(code);
    const map = url ? SourceMap.load(url, file) : undefined;
    return (offset) => {
      const position = lines.positionOf(offset);
      return (map?.originalOf(position)?.line ?? position.line + lineOffset) + 1;
    };
  }
}
