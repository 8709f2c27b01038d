import type { FunctionId } from '../../../model/functions.js';
import type { ProbedPositions } from '../../symbols/probed-positions.js';

/** What names the functions of a text with probes. It is plain data. */
export interface ModuleDescription {
  readonly file: string;
  /** Its `FunctionTable` as JSON, which is read only if a function of it was called. */
  readonly table: Uint8Array;
  /** The SHA-1 and the length of the text without probes, as UTF-8. */
  readonly digest: string;
  readonly bytes: number;
  /** Only with `count` probes, beside which a sampler runs. */
  readonly positions?: ProbedPositions;
  /** As given to `vm`. */
  readonly lineOffset?: number;
  readonly columnOffset?: number;
}

/** The calls of a text's functions, in shared memory: a double for each, or a low word and then a high one. */
export type Counters = Float64Array | Int32Array;

/** A chain of suspended callers: the chain `parent`, then the function `id`. The empty chain has the number 0. */
export interface ChainDescription {
  readonly number: number;
  readonly parent: number;
  readonly id: number;
  readonly isAtAwait: boolean;
  readonly line: number;
}

/** Which waits a cell of `WaitMemory` holds. */
export interface WaitCellDescription {
  readonly cell: number;
  readonly chain: number;
  /** A code of labels/memory.ts. */
  readonly labels: number;
  readonly awaited: string;
}

/** What explains the numbers in shared memory. A traced thread publishes each before it writes such a number. */
export type TraceEvent =
  | { readonly kind: 'module'; readonly firstId: number; readonly module: ModuleDescription }
  /** A text with `count` probes, whose functions have no ids. */
  | { readonly kind: 'counters'; readonly counters: Counters; readonly module: ModuleDescription }
  /** A row that has no probes of its own, such as a built-in function. */
  | { readonly kind: 'function'; readonly id: number; readonly func: FunctionId }
  | ({ readonly kind: 'chain' } & ChainDescription)
  | ({ readonly kind: 'wait cell' } & WaitCellDescription)
  /** The chain's `await` had several calls running under it at once. */
  | { readonly kind: 'join'; readonly chain: number }
  | { readonly kind: 'note'; readonly text: string };
