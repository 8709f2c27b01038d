import { readWord, TornRead, unlessTorn, wordAt } from '../target-memory.js';
import type { JsFrame } from './compiled-code.js';
import type { Functions, JsFunction } from './functions.js';
import type { Heap } from './heap.js';
import { OFFSET } from './layout.js';
import { PositionTable } from './position-table.js';

export interface CopiedFrame {
  readonly fp: number;
  /** At an offset from that. */
  word(offset: number): number;
}

/** After the map come the length and the pointers to the tables, of which that of positions is one function's alone. */
const FINGERPRINT_BYTES = 32;

/** The bytecode of a function, which its interpreted and baseline frames point to. */
export class Bytecode {
  readonly func: JsFunction;
  /** When it was last seen to be in its place. */
  checkedInRound = -1;
  readonly #heap: Heap;
  readonly #address: number;
  readonly #fingerprint: Buffer;
  readonly #length: number;
  readonly #positions: PositionTable | undefined;
  readonly #frames = new Map<number, JsFrame>();

  /**
   * Bytecode does not point to its function. The frame's closure does, but that is often young, and another may have
   * taken its place since the sample. So what a frame leads to counts only if it has this very bytecode.
   */
  constructor(heap: Heap, functions: Functions, address: number, { fp, word: frameWord }: CopiedFrame) {
    const { type, bytecodePositions } = heap.layout;
    this.#heap = heap;
    this.#address = address;
    this.#fingerprint = heap.read(heap.expect(address, type.bytecode), FINGERPRINT_BYTES, 8);
    this.#length = this.#fingerprint.readInt32LE(4);
    const table = wordAt(this.#fingerprint, bytecodePositions - 8);
    const ifOwner = (shared: number): number | undefined => {
      const own = functions.bytecodeOf(heap.expect(shared, type.shared));
      // A debugger runs a copy, which shares the table.
      return own === address || (own !== undefined && heap.field(own, bytecodePositions) === table)
        ? shared
        : undefined;
    };
    const { closure, feedbackCell, feedbackVector } = OFFSET.frame;
    const shared = [
      () => functions.sharedOf(frameWord(closure)),
      // If the call has not returned yet, the collection has put the closure's new address on the live stack.
      () => functions.sharedOf(readWord(heap.memory, fp + closure)),
      () => heap.field(frameWord(feedbackVector), OFFSET.feedbackVector.shared),
      () => heap.field(heap.field(frameWord(feedbackCell), OFFSET.feedbackCell.vector), OFFSET.feedbackVector.shared),
    ].reduce<number | undefined>((found, find) => found ?? unlessTorn(() => ifOwner(find())), undefined);
    if (shared === undefined) throw new TornRead();
    this.func = functions.at(shared);
    this.#positions = unlessTorn(() => new PositionTable(heap.elements(table, 1), heap.layout));
  }

  get isInPlace(): boolean {
    return this.#heap.hasBytes(this.#address, this.#fingerprint);
  }

  /** The offset may be nonsense, as in a frame that is being set up. */
  frameAt(bytecodeOffset: number): JsFrame {
    const isInside = bytecodeOffset >= -1 && bytecodeOffset < this.#length;
    if (!isInside) return { func: this.func, offset: -1 };
    let frame = this.#frames.get(bytecodeOffset);
    if (!frame) {
      frame = { func: this.func, offset: this.#positions?.at(bytecodeOffset).offset ?? -1 };
      this.#frames.set(bytecodeOffset, frame);
    }
    return frame;
  }
}
