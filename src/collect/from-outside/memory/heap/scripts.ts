import { Lines, type Position } from '../../../symbols/positions.js';
import { TornRead, unlessTorn } from '../target-memory.js';
import type { Heap } from './heap.js';
import { OFFSET } from './layout.js';

const MAX_SOURCE_LENGTH = 200e6;
const MAX_NAME_LENGTH = 1e6;
/** V8 never moves a string this long, so the rest of one can wait. A shorter one is read at once. */
const PIECE_LENGTH = 256 * 1024;

/**
 * A script as V8 compiled it, which may not be what its file holds. Finding the lines of a large one takes tens of
 * milliseconds, in which waiting samples would go stale, so that is done in pieces.
 */
export class Script {
  readonly id: number;
  readonly url: string;
  /** What its `sourceMappingURL` comment says. A loader such as tsx puts the whole map there. */
  readonly sourceMapUrl: string;
  /** Of its text. */
  readonly length: number;
  readonly #lines = new Lines();
  readonly #origin: Position;
  readonly #unread: Iterator<string, undefined>;

  constructor(heap: Heap, address: number) {
    const { id, name, source, sourceMapUrl, lineOffset, columnOffset } = OFFSET.script;
    this.id = heap.integer(address, id);
    this.url = heap.optionalString(heap.field(address, name), MAX_NAME_LENGTH);
    this.sourceMapUrl = heap.optionalString(heap.field(address, sourceMapUrl), MAX_SOURCE_LENGTH);
    this.#origin = { line: heap.integer(address, lineOffset), column: heap.integer(address, columnOffset) };
    // The text comes last, since it is slow to read and the strings above may be young, and move.
    const text = heap.field(address, source);
    this.length = heap.lengthOfString(text);
    this.#unread = heap.partsOfString(text, MAX_SOURCE_LENGTH);
    this.#readPiece();
    if (heap.currentField(address, source) !== text) throw new TornRead();
  }

  /** Finds the lines of one more piece of the text. False if there is nothing left that can be read. */
  readOn(): boolean {
    return unlessTorn(() => this.#readPiece()) ?? false;
  }

  /** `undefined` outside the text, and in a part of it that was gone before it could be read. */
  positionAt(offset: number): Position | undefined {
    while (offset >= this.#lines.length && this.readOn());
    if (!(offset >= 0 && offset <= this.#lines.length)) return undefined;
    const { line, column } = this.#lines.positionOf(offset);
    return { line: line + this.#origin.line, column: column + (line === 0 ? this.#origin.column : 0) };
  }

  /** False at the end of the text, or of what could be read: an iterator that has thrown is done. */
  #readPiece(): boolean {
    for (const end = this.#lines.length + PIECE_LENGTH; this.#lines.length < end; ) {
      const { done, value } = this.#unread.next();
      if (done) return false;
      this.#lines.append(value);
    }
    return true;
  }
}
