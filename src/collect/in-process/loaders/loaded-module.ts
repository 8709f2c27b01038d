import type { ModuleDescription } from '../../protocol/trace/events.js';
import { mapUrlIn } from '../../symbols/map-url.js';
import { Lines, type Position } from '../../symbols/positions.js';
import { SourceMap } from '../../symbols/source-map.js';
import type { Prepared } from './prepare.js';
import { ProbedText } from './probed-text.js';

/** A module that runs with probes on this thread. Whatever a short run may not need is worked out when asked for. */
export class LoadedModule {
  readonly count: number;
  readonly description: ModuleDescription;
  readonly text: ProbedText;
  readonly #prepared: Prepared;
  #lineAt: ((offset: number) => number) | undefined;

  constructor(prepared: Prepared) {
    const { file, table, digest, bytes, positions, lineOffset, columnOffset } = prepared;
    this.#prepared = prepared;
    this.description = { file, table, digest, bytes, positions, lineOffset, columnOffset };
    this.count = prepared.count;
    this.text = new ProbedText(prepared.code, prepared.insertions);
  }

  /** The 1-based line in the original source, for an offset in the text that was given to the instrumenter. */
  lineAt(offset: number): number {
    this.#lineAt ??= this.#lineFinder();
    return this.#lineAt(offset);
  }

  /** The place in `text` of a 1-based position that V8 reports. */
  positionOf(lineNumber: number, columnNumber: number): Position {
    const { lineOffset = 0, columnOffset = 0 } = this.#prepared;
    const line = lineNumber - 1 - lineOffset;
    return { line, column: columnNumber - 1 - (line === 0 ? columnOffset : 0) };
  }

  #lineFinder(): (offset: number) => number {
    const { file, lineOffset = 0 } = this.#prepared;
    const code = this.text.original();
    const lines = new Lines(code);
    const url = mapUrlIn(code);
    const map = url ? SourceMap.load(url, file) : undefined;
    return (offset) => {
      const position = lines.positionOf(offset);
      return (map?.shownOriginalOf(position)?.line ?? position.line + lineOffset) + 1;
    };
  }
}
