import { countBefore } from '../../../symbols/positions.js';
import { Cursor } from '../target-memory.js';
import type { Layout } from './layout.js';

/** A place in a script, as V8 packs it. Each number is -1 where it is not known, or does not apply. */
export interface SourcePosition {
  readonly offset: number;
  /** Which inlined call of optimized code it lies in. */
  readonly inlining: number;
}

const NO_POSITION: SourcePosition = { offset: -1, inlining: -1 };

export function unpackPosition(bits: number): SourcePosition {
  // The lowest bit marks a place in V8's own source.
  const offset = bits % 2 === 0 ? ((bits / 2) % 2 ** 30) - 1 : -1;
  return { offset, inlining: (Math.floor(bits / 2 ** 31) % 2 ** 16) - 1 };
}

/** Maps offsets in bytecode or in machine code to the source. */
export class PositionTable {
  readonly #codeOffsets: number[] = [];
  readonly #positions: number[] = [];

  constructor(bytes: Buffer, { hasPositionFlags }: Pick<Layout, 'hasPositionFlags'>) {
    // The entry of a function comes before its first instruction.
    let codeOffset = -1;
    let position = 0;
    for (const cursor = new Cursor(bytes); !cursor.isAtEnd; ) {
      const step = hasPositionFlags ? cursor.unsigned() >> 2 : cursor.zigzag();
      codeOffset += step >= 0 || hasPositionFlags ? step : -step - 1;
      position += cursor.zigzag();
      this.#codeOffsets.push(codeOffset);
      this.#positions.push(position);
    }
  }

  at(codeOffset: number): SourcePosition {
    const offsets = this.#codeOffsets;
    const row = countBefore(offsets.length, (index) => offsets[index] <= codeOffset) - 1;
    return row < 0 ? NO_POSITION : unpackPosition(this.#positions[row]);
  }
}
