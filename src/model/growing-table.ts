import type { Column } from './recording.js';

export type Cells = Int32Array | Float64Array;
type CellsType = new (length: number) => Cells;

const TIMED_COLUMNS = { thread: Int32Array, timeMs: Float64Array, labels: Int32Array };
export const SAMPLE_COLUMNS = { ...TIMED_COLUMNS, stack: Int32Array, weight: Float64Array, count: Float64Array };
export const LINE_COLUMNS = { ...TIMED_COLUMNS, frame: Int32Array, weight: Float64Array };

const FIRST_ROWS = 8;
/** Room that is not written to costs nothing, while each copy does. */
const GROWTH = 4;

/**
 * A table of numbers that rows are added to. Its columns are typed arrays, since a day of samples is millions of rows:
 * they take less room than plain arrays, lie outside V8's heap, and cost no memory where nothing is written yet.
 */
export class GrowingTable<Table extends Record<keyof Table, Column<number>>> {
  length = 0;
  /** Adding rows may replace any of them. */
  readonly columns: Record<keyof Table, Cells>;
  readonly #types: readonly [keyof Table, CellsType][];
  #capacity = FIRST_ROWS;

  constructor(types: Record<keyof Table, CellsType>) {
    this.#types = Object.entries(types) as [keyof Table, CellsType][];
    // Lengths that differ fill up at different times, so that only one column at a time is in memory twice.
    const columns = this.#types.map(([name, Type], at) => [name, new Type(FIRST_ROWS + at)]);
    this.columns = Object.fromEntries(columns);
  }

  /** Gives the index of a new row of zeros. */
  addRow(): number {
    if (this.length === this.#capacity) this.#grow();
    return this.length++;
  }

  /** The table shares the columns' memory. */
  build(): Table {
    return Object.fromEntries(
      this.#types.map(([name]) => [name, this.columns[name].subarray(0, this.length)]),
    ) as never;
  }

  #grow(): void {
    for (const [name, Type] of this.#types) {
      const cells = this.columns[name];
      if (cells.length > this.length) continue;
      this.columns[name] = new Type(GROWTH * cells.length);
      this.columns[name].set(cells);
    }
    this.#capacity = Math.min(...this.#types.map(([name]) => this.columns[name].length));
  }
}
