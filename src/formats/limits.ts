import { RecordingBuilder } from '../model/builder.js';
import { formatCount, formatWeight } from '../model/display.js';
import type { FunctionId } from '../model/functions.js';
import type {
  FrameIndex,
  FunctionIndex,
  Recording,
  StackIndex,
  Thread,
  ThreadIndex,
  TimedTable,
  Unit,
} from '../model/recording.js';
import { DamagedError } from './format.js';

// A small file can stand for any amount of memory. Where a file shows its needs ahead, its reader checks them before
// it builds anything. What shows only while reading, such as how many stacks differ, is counted against a budget.

/** Also after decompression. V8 has no string much longer than this, so no larger JSON could be parsed. */
export const MAX_INPUT_BYTES = 500e6;

/** About what each takes in memory, with its share of the indexes. A `row` also leaves garbage as its table grows. */
export const BYTES_PER = { cell: 8, sample: 64, stack: 80, row: 160, func: 400, thread: 1000 } as const;

const MAX_DEPTH = 1e6;
/** V8 makes a full array half as large again. */
const ARRAY_GROWTH = 1.5;
/** Any heap that Node runs in has room for this, so a small file need not ask. */
const ALWAYS_FITS_BYTES = 16e6;
/** With the largest file in memory as well, a refusal still stays below 1.5 GB. */
const DEFAULT_BUDGET_BYTES = 500e6;

/** It is about the whole input, not one place in it. */
export class LimitError extends DamagedError {}

export function tooLarge(): LimitError {
  return new LimitError(`it holds more than the limit of ${formatWeight(MAX_INPUT_BYTES, 'bytes')}`);
}

function heapBytes(): number {
  // Not imported, because that would add to the start of every profiled program.
  return process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit;
}

/** What one input may take. The other half of the heap is for the report. */
export function memoryLimit(): number {
  return heapBytes() / 2;
}

export function fitsInMemory(bytes: number): boolean {
  return bytes <= ALWAYS_FITS_BYTES || bytes <= memoryLimit();
}

/** `what` begins the message: `its 90,000,000 samples`. */
export function checkMemory(what: string, bytes: number): void {
  if (!fitsInMemory(bytes)) throw overLimit(what, memoryLimit());
}

export function checkSamples(count: number): void {
  checkMemory(`its ${formatCount(count)} samples`, count * BYTES_PER.sample);
}

/** What a recording adds to a merge at least: functions and stacks may be shared, but rows in time never are. */
export function memoryOfRows(recording: Recording): number {
  let bytes = 0;
  for (const table of Object.values(recording) as Partial<TimedTable>[]) {
    if (!table.timeMs?.length) continue;
    for (const column of Object.values(table)) {
      bytes += ArrayBuffer.isView(column) ? column.byteLength : column.length * BYTES_PER.cell * ARRAY_GROWTH;
    }
  }
  return bytes;
}

/** For a format whose reader holds a whole stack before it builds any of it. */
export function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new LimitError(`a stack is deeper than the limit of ${formatCount(MAX_DEPTH)}`);
}

function overLimit(what: string, limitBytes: number): LimitError {
  const twiceTheHeapMb = Math.ceil((2 * heapBytes()) / 2 ** 30) * 1024;
  return new LimitError(
    `${what} would take more memory than the limit of ${formatWeight(limitBytes, 'bytes')}; ` +
      `a larger heap raises it: NODE_OPTIONS=--max-old-space-size=${twiceTheHeapMb}`,
  );
}

function defaultBudget(): number {
  return Math.min(memoryLimit(), Math.max(DEFAULT_BUDGET_BYTES, heapBytes() / 10));
}

/** The memory that a reader may fill as it goes. */
export class Budget {
  readonly #limitOf: () => number;
  #limitBytes = ALWAYS_FITS_BYTES;
  #spentBytes = 0;

  constructor(limitOf: () => number = defaultBudget) {
    this.#limitOf = limitOf;
  }

  spend(bytes: number): void {
    this.#spentBytes += bytes;
    if (this.#spentBytes <= this.#limitBytes) return;
    this.#limitBytes = this.#limitOf();
    if (this.#spentBytes > this.#limitBytes) throw overLimit('what it holds', this.#limitBytes);
  }

  /** Pays for a part of a text, and gives a copy. V8's substring would keep the whole text alive. */
  keep(text: string): string {
    this.spend(BYTES_PER.stack + 2 * text.length);
    return Buffer.from(text).toString();
  }
}

/** Pays for each new function, frame, stack and thread. Rows are the reader's to check or to pay for. */
export class BoundedBuilder extends RecordingBuilder {
  readonly budget: Budget;
  readonly #counts = { functions: 0, frames: 0, stacks: 0, threads: 0 };

  constructor(unit: Unit, budget: Budget = new Budget()) {
    super(unit);
    this.budget = budget;
  }

  override func(id: FunctionId): FunctionIndex {
    const index = super.func(id);
    if (index === this.#counts.functions)
      this.#pay('functions', BYTES_PER.func + 2 * (id.file.length + id.name.length));
    return index;
  }

  override frame(func: FunctionIndex, line?: number, suspended?: boolean): FrameIndex {
    const index = super.frame(func, line, suspended);
    if (index === this.#counts.frames) this.#pay('frames', BYTES_PER.stack);
    return index;
  }

  override stack(parent: StackIndex, frame: FrameIndex): StackIndex {
    const index = super.stack(parent, frame);
    if (index === this.#counts.stacks) this.#pay('stacks', BYTES_PER.stack);
    return index;
  }

  override thread(thread: Thread): ThreadIndex {
    const index = super.thread(thread);
    if (index === this.#counts.threads) this.#pay('threads', BYTES_PER.thread);
    return index;
  }

  /** Gives the frame for a text that names one, asking `functionOf` once for each text. */
  framesByLabel(functionOf: (label: string) => FunctionId): (label: string) => FrameIndex {
    const frames = new Map<string, FrameIndex>();
    return (label) => {
      let frame = frames.get(label);
      if (frame === undefined) {
        const kept = this.budget.keep(label);
        frame = this.frame(this.func(functionOf(kept)));
        frames.set(kept, frame);
      }
      return frame;
    };
  }

  #pay(table: 'functions' | 'frames' | 'stacks' | 'threads', bytes: number): void {
    this.#counts[table]++;
    this.budget.spend(bytes);
  }
}
