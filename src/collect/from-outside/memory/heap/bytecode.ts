import { readWord, TornRead, unlessTorn, wordAt } from '../target-memory.js';
import type { JsFrame } from './compiled-code.js';
import type { Functions, JsFunction } from './functions.js';
import { type Heap, integerAt } from './heap.js';
import { KnownCode } from './known-code.js';
import { OFFSET } from './layout.js';
import { PositionTable } from './position-table.js';

export interface CopiedStack {
  word(address: number): number;
}

/** After the map come the length and the pointers to the tables, of which that of positions is one function's alone. */
const FINGERPRINT_BYTES = 32;

/** The bytecode of a function, which its interpreted and baseline frames point to. */
export class Bytecode extends KnownCode {
  readonly func: JsFunction;
  readonly #length: number;
  readonly #positions: PositionTable | undefined;
  readonly #frames = new Map<number, JsFrame>();

  /**
   * Bytecode does not point to its function. The frame's closure does, but that is often young, and another may have
   * taken its place since the sample. So what a frame leads to counts only if it has this very bytecode.
   */
  constructor(heap: Heap, functions: Functions, address: number, stack: CopiedStack, fp: number) {
    const { type, bytecodePositions } = heap.layout;
    const fields = heap.object(address, type.bytecode, 8 + FINGERPRINT_BYTES);
    super(heap, address, fields.subarray(8));
    this.#length = integerAt(fields, OFFSET.array.length);
    const table = wordAt(fields, bytecodePositions);
    const frameWord = (offset: number): number => stack.word(fp + offset);
    const ifOwner = (shared: number): number | undefined => {
      const own = functions.bytecodeOf(shared);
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

  /** The offset may be nonsense, as in a frame that is being set up. */
  frameAt(offset: number): JsFrame {
    if (!(offset >= -1 && offset < this.#length)) return { func: this.func, offset: -1 };
    const bytecodeOffset = offset | 0;
    let frame = this.#frames.get(bytecodeOffset);
    if (!frame) {
      frame = { func: this.func, offset: this.#positions?.at(bytecodeOffset).offset ?? -1 };
      this.#frames.set(bytecodeOffset, frame);
    }
    return frame;
  }
}
