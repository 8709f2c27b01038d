import { nameOf } from '../../model/display.js';
import type { Recording, Thread } from '../../model/recording.js';
import { selectThreads } from '../../model/transforms.js';
import { type Row, type Sums, Tally } from './tally.js';

const ORDERS = {
  self: (a: Sums, b: Sums): number => b.self - a.self,
  total: (a: Sums, b: Sums): number => b.total - a.total,
  calls: (a: Sums, b: Sums): number => b.calls - a.calls,
  function: (a: Sums, b: Sums): number => nameOf(a.func).localeCompare(nameOf(b.func)),
};

/** The times between two drawings that the user can choose from. */
const REFRESH_STEPS_MS = [50, 100, 250, 500, 1000, 2000, 5000];
export const DEFAULT_REFRESH_MS = 500;

export type SortColumn = keyof typeof ORDERS;

/** What the live view knows and what the user has chosen. It draws nothing. */
export class LiveState {
  sort: SortColumn = 'self';
  filter = '';
  refreshMs: number = DEFAULT_REFRESH_MS;
  pane: 'table' | 'filter' | 'details' | 'help' = 'table';
  /** The selection follows its function as rows change places. With none, it rests on the top row. */
  selected?: Row;
  thread?: Thread;
  readonly threads = new Map<string, Thread>();
  /** By thread id; `undefined` is all threads. */
  readonly #tallies = new Map<string | undefined, Tally>();
  /** Slices that came during a pause. */
  #held?: Recording[];

  get paused(): boolean {
    return this.#held !== undefined;
  }

  get tally(): Tally {
    return this.#tallyOf(this.thread?.id);
  }

  add(slice: Recording): void {
    if (this.#held) {
      this.#held.push(slice);
      return;
    }
    for (const thread of slice.threads) {
      const own = slice.threads.length === 1 ? slice : selectThreads(slice, ({ id }) => id === thread.id);
      this.threads.set(thread.id, thread);
      for (const id of [undefined, thread.id]) this.#tallyOf(id).add(own, thread);
    }
  }

  /** Filtered and sorted. */
  rows(): Row[] {
    const wanted = this.filter.toLowerCase();
    return [...this.tally.rows.values()]
      .filter(({ func }) => `${nameOf(func)} ${func.file}:${func.line}`.toLowerCase().includes(wanted))
      .sort((a, b) => ORDERS[this.sort](a, b) || ORDERS.total(a, b));
  }

  selectedIndex(rows: readonly Row[]): number {
    return Math.max(0, this.selected ? rows.indexOf(this.selected) : 0);
  }

  moveSelection(byRows: number): void {
    const rows = this.rows();
    this.selected = rows[Math.min(Math.max(this.selectedIndex(rows) + byRows, 0), rows.length - 1)];
  }

  cycleSort(step: 1 | -1): void {
    const columns = (Object.keys(ORDERS) as SortColumn[]).filter((name) => name !== 'calls' || this.tally.calls > 0);
    this.sort = neighbour(columns, this.sort, step);
  }

  cycleThread(step: 1 | -1): void {
    const id = neighbour([undefined, ...this.threads.keys()], this.thread?.id, step);
    this.thread = id === undefined ? undefined : this.threads.get(id);
    this.selected = undefined;
  }

  /** Stays at the fastest or the slowest step once it is there. */
  changeRefresh(to: 'faster' | 'slower'): void {
    const at = REFRESH_STEPS_MS.indexOf(this.refreshMs) + (to === 'faster' ? -1 : 1);
    this.refreshMs = REFRESH_STEPS_MS[at] ?? this.refreshMs;
  }

  togglePause(): void {
    const held = this.#held;
    this.#held = held ? undefined : [];
    for (const slice of held ?? []) this.add(slice);
  }

  reset(): void {
    this.#tallies.clear();
    this.#held &&= [];
    this.selected = undefined;
  }

  #tallyOf(id: string | undefined): Tally {
    const tally = this.#tallies.get(id) ?? new Tally();
    this.#tallies.set(id, tally);
    return tally;
  }
}

function neighbour<Item>(items: readonly Item[], item: Item, step: number): Item {
  return items[(items.indexOf(item) + step + items.length) % items.length];
}
