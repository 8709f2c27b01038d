import { AWAIT } from '../../../model/functions.js';
import { PairIndex } from '../../../model/pair-index.js';
import { NO_STACK, type StackIndex } from '../../../model/recording.js';
import { lineOf } from './function-table.js';
import type { Slice } from './slice.js';

/** A chain of callers that are off the stack, each with the `await` that it is at. */
export interface Chain {
  /** Its place in `Chains.all`. The empty chain is 0. */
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

export const MAX_STEPS = 2 ** 17;

/** All distinct chains. Recursion folds back to its first round, so an endless one takes no more room than that. */
export class Chains {
  readonly empty: Chain = { number: 0, parent: undefined, id: 0, at: 0 };
  readonly all: Chain[] = [this.empty];
  readonly #places = new PairIndex();
  readonly #stepNumbers = new PairIndex();
  readonly #steps: Step[] = [];

  get isFull(): boolean {
    return this.#steps.length >= MAX_STEPS;
  }

  /** Once it is full, chains hold one function only. */
  step(from: Chain, id: number, at: number): Step {
    const parent = this.isFull ? this.empty : from;
    const number = this.#stepNumbers.intern(parent.number, this.#places.intern(id, at));
    this.#steps[number] ??= this.#newStep(parent, id, at);
    return this.#steps[number];
  }

  #newStep(parent: Chain, id: number, at: number): Step {
    let repeated: Chain | undefined;
    let isRecursive = false;
    for (let link: Chain | undefined = parent; link; link = link.parent) {
      if (link.id !== id) continue;
      isRecursive ||= link.at !== 0;
      if (link.at === at) repeated = link;
    }
    const chain = repeated ?? { number: this.all.length, parent, id, at };
    this.all[chain.number] = chain;
    return { chain, isRecursive };
  }

  /** Gives the stack of a chain in a slice. A function at an `await` has an `<await>` frame above it. */
  stacksIn(slice: Slice): (number: number) => StackIndex {
    const { builder } = slice;
    const stacks = new Map<Chain, StackIndex>([[this.empty, NO_STACK]]);
    return (number) => {
      const missing: Chain[] = [];
      let known = this.all[number] ?? this.empty;
      for (; !stacks.has(known); known = known.parent as Chain) missing.push(known);
      let stack = stacks.get(known) as StackIndex;
      for (const chain of missing.reverse()) {
        stack = builder.stack(stack, builder.frame(slice.func(chain.id), lineOf(chain.id, chain.at), true));
        if (chain.at !== 0) stack = builder.stack(stack, builder.frame(builder.func(AWAIT), 0, true));
        stacks.set(chain, stack);
      }
      return stack;
    };
  }
}
