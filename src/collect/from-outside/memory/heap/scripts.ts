import { Lines, type Position } from '../../../symbols/positions.js';
import { wordAt } from '../target-memory.js';
import { type Heap, integerAt } from './heap.js';
import { OFFSET } from './layout.js';

const MAX_SOURCE_LENGTH = 200e6;
const MAX_NAME_LENGTH = 1e6;

/** A script as V8 compiled it, which may not be what its file holds. */
export class Script {
  readonly url: string;
  /** What its `sourceMappingURL` comment says. A loader such as tsx puts the whole map there. */
  readonly sourceMapUrl: string;
  readonly #lines = new Lines();
  readonly #origin: Position;

  constructor(heap: Heap, fields: Buffer) {
    const { name, source, sourceMapUrl, lineOffset, columnOffset } = OFFSET.script;
    this.url = heap.optionalString(wordAt(fields, name), MAX_NAME_LENGTH);
    this.sourceMapUrl = heap.optionalString(wordAt(fields, sourceMapUrl), MAX_SOURCE_LENGTH);
    // The text comes last, since it is slow to read and the strings above may be young, and move.
    for (const part of heap.partsOfString(wordAt(fields, source), MAX_SOURCE_LENGTH)) this.#lines.append(part);
    this.#origin = { line: integerAt(fields, lineOffset), column: integerAt(fields, columnOffset) };
  }

  positionAt(offset: number): Position | undefined {
    if (!(offset >= 0 && offset <= this.#lines.length)) return undefined;
    const { line, column } = this.#lines.positionOf(offset);
    return { line: line + this.#origin.line, column: column + (line === 0 ? this.#origin.column : 0) };
  }
}
