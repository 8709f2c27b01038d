import { attempt } from '../../../model/errors.js';
import { PairIndex } from '../../../model/pair-index.js';
import type { WaitCellDescription } from '../../protocol/trace/events.js';
import type { EventLog } from './event-log.js';
import { lineOf } from './function-table.js';
import { untraced } from './probes/live-probes.js';

/** A chain of callers that are off the stack, each with the `await` that it is at. */
export interface Chain {
  /** The empty chain is 0. */
  readonly number: number;
  readonly parent: Chain | undefined;
  readonly id: number;
  /** As in `Activation`. */
  readonly at: number;
}

/** A chain, reached by adding one function to another. */
export interface Step {
  readonly chain: Chain;
  /** Whether that function is already waiting further down. */
  readonly isRecursive: boolean;
}

const MAX_STEPS = 2 ** 17;
/** Past this, waits are booked without their labels, which leaves a cell for each chain. */
const MAX_LABELLED_CELLS = 2 ** 16;
const MAX_NAMED_JOINS = 3;

/** All distinct chains. Recursion folds back to its first round, so an endless one takes no more room than that. */
export class Chains {
  readonly empty: Chain = { number: 0, parent: undefined, id: 0, at: 0 };
  readonly #events: EventLog;
  readonly #places = new PairIndex();
  readonly #stepNumbers = new PairIndex();
  readonly #steps: Step[] = [];
  readonly #joins = new Set<Chain>();
  readonly #cells = new PairIndex();
  #count = 1;
  #cellCount = 0;

  constructor(events: EventLog) {
    this.#events = events;
  }

  /** Once it is full, chains hold one function only. */
  step(from: Chain, id: number, at: number): Step {
    const parent = this.#steps.length >= MAX_STEPS ? this.empty : from;
    const number = this.#stepNumbers.intern(parent.number, this.#places.intern(id, at));
    this.#steps[number] ??= untraced(() => this.#newStep(parent, id, at));
    return this.#steps[number];
  }

  /** The cell of shared memory for the waits of a chain under some labels. */
  cellOf(chain: Chain, wantedLabels: number, awaited: string): number {
    const labels = this.#cellCount < MAX_LABELLED_CELLS ? wantedLabels : 0;
    const cell = this.#cells.intern(chain.number, labels);
    if (cell >= this.#cellCount) untraced(() => this.#addCell({ cell, chain: chain.number, labels, awaited }));
    return cell;
  }

  #addCell(description: WaitCellDescription): void {
    this.#events.add({ kind: 'wait cell', ...description });
    this.#cellCount = description.cell + 1;
    if (this.#cellCount !== MAX_LABELLED_CELLS || description.labels === 0) return;
    const text = `later waits lack their labels: there were over ${MAX_LABELLED_CELLS} pairs of a chain and labels`;
    this.#events.add({ kind: 'note', text });
  }

  /** Has the report name the first few awaits that had several calls running under them at once. */
  noteJoin(chain: Chain): void {
    if (this.#joins.size === MAX_NAMED_JOINS || this.#joins.has(chain)) return;
    this.#joins.add(chain);
    this.#events.add({ kind: 'join', chain: chain.number });
  }

  #newStep(parent: Chain, id: number, at: number): Step {
    if (this.#steps.length === MAX_STEPS) {
      this.#events.add({
        kind: 'note',
        text: `async callers are missing: there were over ${MAX_STEPS} distinct chains`,
      });
    }
    let repeated: Chain | undefined;
    let isRecursive = false;
    for (let link: Chain | undefined = parent; link; link = link.parent) {
      if (link.id !== id) continue;
      isRecursive ||= link.at !== 0;
      if (link.at === at) repeated = link;
    }
    return { chain: repeated ?? this.#newChain(parent, id, at), isRecursive };
  }

  #newChain(parent: Chain, id: number, at: number): Chain {
    const number = this.#count++;
    // Near the end of the stack there may be no room to read a source map.
    const line = attempt(() => lineOf(id, at)) ?? 0;
    this.#events.add({ kind: 'chain', number, parent: parent.number, id, isAtAwait: at !== 0, line });
    return { number, parent, id, at };
  }
}
