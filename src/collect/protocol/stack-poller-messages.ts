/** Traced threads write to the reader on this channel, with the reader's name after it. */
export const CHANNEL = 'calltime stack reader ';

/** The words of the reader's own shared memory: whether it listens yet, and how many letters were sent. */
export const READY = 0;
export const LETTERS = 1;

export type Letter =
  | {
      readonly kind: 'watch';
      /** Also the channel for its replies. */
      readonly name: string;
      readonly threadId: number;
      readonly stack: Int32Array;
      /** Counts the replies. */
      readonly replies: Int32Array;
      readonly intervalMs: number;
      readonly sinceMs: number;
    }
  | { readonly kind: 'report'; readonly name: string; readonly isLast: boolean }
  | { readonly kind: 'ended'; readonly threadId: number };

export const NO_NODE = -1;

/** What the reader saw since its last report. */
export interface Readings {
  /** A tree of stacks, parents first. A frame is a function's id or, at the root, minus a chain's. */
  readonly parents: Int32Array;
  readonly frames: Int32Array;
  /** Four figures each: the node (`NO_NODE` for an empty stack), its start and length in ms, and how many readings. */
  readonly samples: Float64Array;
}
