import { type FunctionId, keyOf } from './functions.js';
import { GrowingTable, LINE_COLUMNS, SAMPLE_COLUMNS } from './growing-table.js';
import { splitHeapMoments } from './heap-moments.js';
import { keyOfLabels } from './labels.js';
import { PairIndex } from './pair-index.js';
import {
  type EdgeTable,
  type FrameIndex,
  type FrameTable,
  type FunctionIndex,
  type ImportTable,
  type Labels,
  type LabelsIndex,
  type LineTable,
  NO_LABELS,
  NO_STACK,
  type Recording,
  type RequestTable,
  type SampleTable,
  type StackIndex,
  type StackTable,
  type Thread,
  type ThreadIndex,
  type TimedTable,
  type TotalsTable,
  type TurnTable,
  type Unit,
  type WaitTable,
} from './recording.js';

type Growing<Table> = { [Column in keyof Table]: Table[Column] extends ArrayLike<infer Cell> ? Cell[] : never };

/** One row of `totals` or `edges`. Weights are left out where samples carry them. */
export interface Counts {
  readonly calls: number;
  readonly primitiveCalls: number;
  readonly self?: number;
  readonly total?: number;
  readonly wait?: number;
  readonly labels?: LabelsIndex;
}

type Row<Table> = { readonly [Column in keyof Table]: Table[Column] extends ArrayLike<infer Cell> ? Cell : never };

/** Builds a recording. Functions, frames, stacks, threads and labels are interned: asking twice gives the same index. */
export class RecordingBuilder {
  readonly #unit: Unit;
  readonly #functions: FunctionId[] = [];
  readonly #threads: Thread[] = [];
  readonly #labelSets: Labels[] = [{}];
  readonly #frames: Growing<FrameTable> = { func: [], line: [], suspended: [] };
  readonly #stacks: Growing<StackTable> = { frame: [], parent: [] };
  readonly #samples = new GrowingTable<SampleTable>(SAMPLE_COLUMNS);
  readonly #totals: Growing<TotalsTable> = { ...countColumns(), func: [], wait: [] };
  readonly #edges: Growing<EdgeTable> = { ...countColumns(), caller: [], callee: [] };
  readonly #lines = new GrowingTable<LineTable>(LINE_COLUMNS);
  readonly #waits: Growing<WaitTable> = { ...timedColumns(), stack: [], awaited: [], count: [], seconds: [] };
  readonly #requests: Growing<RequestTable> = { ...timedColumns(), key: [], count: [], seconds: [] };
  readonly #turns: Growing<TurnTable> = { ...timedColumns(), seconds: [] };
  readonly #imports: Growing<ImportTable> = { importer: [], module: [] };
  readonly #sourceDigests = new Map<string, string>();
  readonly #notes = new Set<string>();

  readonly #functionIndexes = new Map<string, FunctionIndex>();
  readonly #frozenFunctionIndexes = new WeakMap<FunctionId, FunctionIndex>();
  readonly #threadIndexes = new Map<string, ThreadIndex>();
  readonly #labelsIndexes = new Map<string, LabelsIndex>([[keyOfLabels({}), NO_LABELS]]);
  readonly #frameIndexes = new PairIndex();
  readonly #stackIndexes = new PairIndex();
  readonly #importIndexes = new PairIndex();

  constructor(unit: Unit) {
    this.#unit = unit;
  }

  /** A function keeps the first description that it is given. */
  func(id: FunctionId): FunctionIndex {
    // A reader that gives one object for a function again and again freezes it. That is quicker to find than a key.
    let index = this.#frozenFunctionIndexes.get(id);
    if (index === undefined) {
      index = this.#funcByKey(id);
      if (Object.isFrozen(id)) this.#frozenFunctionIndexes.set(id, index);
    }
    return index;
  }

  #funcByKey(id: FunctionId): FunctionIndex {
    const key = keyOf(id);
    let index = this.#functionIndexes.get(key);
    if (index === undefined) {
      index = (this.#functions.push(id) - 1) as FunctionIndex;
      this.#functionIndexes.set(key, index);
    } else if (id.description && !this.#functions[index].description) {
      this.#functions[index] = id;
    }
    return index;
  }

  frame(func: FunctionIndex, line = 0, suspended = false): FrameIndex {
    const frames = this.#frames;
    const index = this.#frameIndexes.intern(suspended ? ~func : func, line) as FrameIndex;
    if (index === frames.func.length) {
      frames.func.push(func);
      frames.line.push(line);
      frames.suspended.push(suspended);
    }
    return index;
  }

  stack(parent: StackIndex, frame: FrameIndex): StackIndex {
    const stacks = this.#stacks;
    const index = this.#stackIndexes.intern(parent, frame) as StackIndex;
    if (index === stacks.frame.length) {
      stacks.frame.push(frame);
      stacks.parent.push(parent);
    }
    return index;
  }

  /** A whole stack, outermost function first. */
  stackOf(functions: readonly FunctionId[]): StackIndex {
    return functions.reduce((parent, id) => this.stack(parent, this.frame(this.func(id))), NO_STACK);
  }

  /** A thread that is already known takes the new description, and its span widens to hold both. */
  thread(thread: Thread): ThreadIndex {
    const index = this.#threadIndexes.get(thread.id) ?? (this.#threads.length as ThreadIndex);
    const known = this.#threads[index] ?? thread;
    this.#threads[index] = {
      ...thread,
      startMs: Math.min(known.startMs, thread.startMs),
      endMs: Math.max(known.endMs, thread.endMs),
    };
    this.#threadIndexes.set(thread.id, index);
    return index;
  }

  labels(labels: Labels): LabelsIndex {
    const key = keyOfLabels(labels);
    let index = this.#labelsIndexes.get(key);
    if (index === undefined) {
      index = (this.#labelSets.push(labels) - 1) as LabelsIndex;
      this.#labelsIndexes.set(key, index);
    }
    return index;
  }

  /** `timeMs` is when the sample's span begins. */
  addSample(
    thread: ThreadIndex,
    timeMs: number,
    stack: StackIndex,
    weight: number,
    count = 1,
    labels = NO_LABELS,
  ): void {
    const row = this.#samples.addRow();
    const samples = this.#samples.columns;
    samples.thread[row] = thread;
    samples.timeMs[row] = timeMs;
    samples.labels[row] = labels;
    samples.stack[row] = stack;
    samples.weight[row] = weight;
    samples.count[row] = count;
  }

  addTotals(thread: ThreadIndex, timeMs: number, func: FunctionIndex, counts: Counts): void {
    addCounts(this.#totals, thread, timeMs, counts);
    this.#totals.func.push(func);
    this.#totals.wait.push(counts.wait ?? 0);
  }

  addEdge(thread: ThreadIndex, timeMs: number, caller: FunctionIndex, callee: FunctionIndex, counts: Counts): void {
    addCounts(this.#edges, thread, timeMs, counts);
    this.#edges.caller.push(caller);
    this.#edges.callee.push(callee);
  }

  addLineWeight(thread: ThreadIndex, timeMs: number, frame: FrameIndex, weight: number, labels = NO_LABELS): void {
    const row = this.#lines.addRow();
    const lines = this.#lines.columns;
    lines.thread[row] = thread;
    lines.timeMs[row] = timeMs;
    lines.labels[row] = labels;
    lines.frame[row] = frame;
    lines.weight[row] = weight;
  }

  addWaitRow(row: Row<WaitTable>): void {
    addRow(this.#waits, row);
  }

  addRequestRow(row: Row<RequestTable>): void {
    addRow(this.#requests, row);
  }

  addTurn(thread: ThreadIndex, startMs: number, endMs: number): void {
    addRow(this.#turns, { thread, timeMs: startMs, labels: NO_LABELS, seconds: (endMs - startMs) / 1000 });
  }

  addImport(importer: FunctionIndex, module: FunctionIndex): void {
    const isNew = this.#importIndexes.intern(importer, module) === this.#imports.module.length;
    if (isNew) addRow(this.#imports, { importer, module });
  }

  addSourceDigest(file: string, digest: string): void {
    this.#sourceDigests.set(file, digest);
  }

  addNote(note: string): void {
    this.#notes.add(note);
  }

  /** The recording shares the builder's columns, so add nothing afterwards. */
  build(): Recording {
    return {
      unit: this.#unit,
      functions: this.#functions,
      frames: this.#frames,
      stacks: this.#stacks,
      threads: this.#threads,
      labelSets: this.#labelSets,
      ...splitHeapMoments(this.#threads, this.#samples.build()),
      totals: this.#totals,
      edges: this.#edges,
      lines: this.#lines.build(),
      waits: this.#waits,
      requests: this.#requests,
      turns: this.#turns,
      imports: this.#imports,
      sourceDigests: this.#sourceDigests,
      notes: [...this.#notes],
    };
  }
}

function timedColumns(): Growing<TimedTable> {
  return { thread: [], timeMs: [], labels: [] };
}

function addRow<Table>(table: Growing<Table>, row: Row<Table>): void {
  for (const column in table) (table[column] as unknown[]).push(row[column]);
}

type CountColumns = Growing<Omit<TotalsTable, 'func' | 'wait'>>;

function countColumns(): CountColumns {
  return { ...timedColumns(), calls: [], primitiveCalls: [], self: [], total: [] };
}

function addCounts(table: CountColumns, thread: ThreadIndex, timeMs: number, counts: Counts): void {
  table.thread.push(thread);
  table.timeMs.push(timeMs);
  table.labels.push(counts.labels ?? NO_LABELS);
  table.calls.push(counts.calls);
  table.primitiveCalls.push(counts.primitiveCalls);
  table.self.push(counts.self ?? 0);
  table.total.push(counts.total ?? 0);
}
