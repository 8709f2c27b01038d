import { PairIndex } from '../../../../model/pair-index.js';
import type { Sampling } from '../../../core/sampling.js';
import { epochMs, monotonicMs } from '../../../core/time.js';
import type { JsFrame } from '../heap/compiled-code.js';
import { type Activity, activityOf } from '../stack/activity.js';
import { isJs } from '../stack/frames.js';
import type { Snapshot } from '../stack/snapshot.js';
import type { NodeThread } from '../threads/node-thread.js';
import type { Block } from '../threads/task.js';
import { LongTurns, type Turn } from './long-turns.js';
import type { LineRow, SampleRow, ThreadSlice } from './messages.js';
import type { Path, SliceTables } from './slice-tables.js';

/** Neighbours with one stack become one row, as long as it is shorter than this. */
const JOIN_MS = { busy: 20, idle: 250 } as const;
/** Weights are booked a little late or early. A row follows the one before, unless it would then be off by more. */
const MAX_DRIFT_MS = 20;

/** The samples of one thread. Times that come in are on the monotonic clock. */
export class Timeline {
  readonly thread: NodeThread;
  readonly mode: Sampling['mode'];
  tables: SliceTables;
  /** Something other than idling has been booked since the last slice. */
  hasNews = false;
  readonly #serial: number;
  readonly #zeroMs = epochMs() - monotonicMs();
  readonly #startMs = monotonicMs();
  readonly #turns = new LongTurns(this.#startMs);
  #endMs: number | undefined;
  #cursorMs = this.#startMs;
  #rows: SampleRow[] = [];
  /** Self time by the place that was running. Its line is looked up for the slice. */
  #placeWeights = new Map<JsFrame, number>();
  readonly #path: Path = { frames: [], stacks: [] };

  constructor(thread: NodeThread, serial: number, mode: Sampling['mode'], tables: SliceTables) {
    this.thread = thread;
    this.mode = mode;
    this.tables = tables;
    this.#serial = serial;
  }

  get hasEnded(): boolean {
    return this.#endMs !== undefined;
  }

  /** Whether the time that it spends blocked can count. What it is for may not be known yet. */
  get watchesBlocks(): boolean {
    const { kind } = this.thread.facts;
    return (
      kind === 'other' || (this.mode !== 'cpu' && (this.thread.runsJs || (kind === 'pool' && this.mode === 'wall')))
    );
  }

  /** Without its blocks, a long turn cannot be told from a long rest. */
  get #watchesTurns(): boolean {
    return this.mode !== 'cpu' && this.thread.loop !== undefined;
  }

  /** Call it at each poll at which the thread is not idle, before its samples are read. */
  countIterations(nowMs: number): void {
    if (this.#watchesTurns) this.#turns.count(this.thread.iterations(), nowMs);
  }

  /** `undefined` if the snapshot makes no sense, which is counted. */
  read(snapshot: Snapshot, timeMs: number, block?: Block): Activity | undefined {
    const { thread } = this;
    const stack = thread.unwind(snapshot);
    const { losses } = this.tables;
    losses.samples++;
    if (stack && this.#watchesTurns) this.#turns.see(stack, snapshot, timeMs);
    if (stack?.frames.length) return activityOf(stack, thread.facts.kind, block);
    // The last samples of a process come when its memory has gone.
    if (thread.process.space.isAlive) losses.unreadable++;
    return undefined;
  }

  /** Books the `weightMs` before `timeMs`. Without an activity, that time is left out. */
  book(activity: Activity | undefined, timeMs: number, weightMs: number): void {
    const { mode, thread } = this;
    if (!(weightMs > 0)) return;
    const driftMs = timeMs - weightMs - this.#cursorMs;
    const startMs = this.#cursorMs + (driftMs > (mode === 'cpu' ? 0 : MAX_DRIFT_MS) ? driftMs : 0);
    this.#cursorMs = startMs + weightMs;
    if (!activity || (activity.isIdle ? mode !== 'wall' || !thread.runsJs : mode === 'busy' && !thread.runsJs)) return;
    const stack = this.tables.stackOf(activity.frames, this.#path);
    this.#addRow(stack, this.#zeroMs + startMs, weightMs, activity.isIdle ? JOIN_MS.idle : JOIN_MS.busy);
    if (activity.isIdle) return;
    this.hasNews = true;
    this.#addLine(activity, weightMs);
  }

  /** The same, for a thread that is known to have been in this state for all of that time. */
  bookExactly(activity: Activity | undefined, timeMs: number, weightMs: number): void {
    if (!activity || activity.isIdle) this.#turns.interrupt(timeMs - weightMs, timeMs);
    this.book(activity, timeMs, weightMs);
  }

  miss(timeMs: number, weightMs: number): void {
    if (!(weightMs > 0)) return;
    this.#turns.interrupt(timeMs - weightMs, timeMs);
    if (this.thread.runsJs) this.tables.losses.missedMs += weightMs;
  }

  end(timeMs: number): void {
    this.#endMs ??= timeMs;
  }

  /** A thread without JavaScript is in a slice only if it did something. */
  take(nowMs: number, nextTables: SliceTables): ThreadSlice | undefined {
    const samples = this.#rows;
    const lines = this.#takeLines();
    this.#rows = [];
    this.#path.frames = [];
    this.hasNews = false;
    this.tables = nextTables;
    if (samples.length === 0 && !this.thread.runsJs) return undefined;
    const [startMs, endMs] = [this.#startMs, Math.max(this.#endMs ?? nowMs, this.#cursorMs)].map(
      (it) => this.#zeroMs + it,
    );
    const turns = this.#watchesTurns
      ? this.#turns.take().map(([from, to]): Turn => [this.#zeroMs + from, this.#zeroMs + to])
      : undefined;
    return { ...this.thread.facts, serial: this.#serial, startMs, endMs, samples, lines, turns };
  }

  #addRow(stack: number, timeMs: number, weightMs: number, joinMs: number): void {
    const last = this.#rows.at(-1);
    if (last?.stack === stack && timeMs + weightMs - last.timeMs <= joinMs) {
      last.weightMs += weightMs;
      last.count++;
    } else {
      this.#rows.push({ stack, timeMs, weightMs, count: 1 });
    }
  }

  /** Native frames fold into their caller, and so their time is its line's. What has a row of its own does not. */
  #addLine({ frames }: Activity, weightMs: number): void {
    const frame = frames.find((it) => !('fileName' in it));
    if (frame && isJs(frame)) this.#placeWeights.set(frame, (this.#placeWeights.get(frame) ?? 0) + weightMs);
  }

  #takeLines(): LineRow[] {
    const rows: LineRow[] = [];
    const indexes = new PairIndex();
    for (const [frame, weightMs] of this.#placeWeights) {
      const position = frame.func.script.positionAt(frame.offset);
      if (!position) continue;
      const row = { func: this.tables.functionOf(frame), line: position.line + 1, weightMs };
      const at = indexes.intern(row.func, row.line);
      if (at < rows.length) rows[at].weightMs += weightMs;
      else rows.push(row);
    }
    this.#placeWeights = new Map();
    return rows;
  }
}
