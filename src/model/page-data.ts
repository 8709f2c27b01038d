import type { CallGraphOptions } from './call-graph.js';
import type { Change, WeightChange } from './diff/noise.js';
import type { DiffTree } from './diff-tree.js';
import { type FunctionId, NO_FILE } from './functions.js';
import type { FunctionIndex, Recording, Unit } from './recording.js';
import type { Stall } from './stalls/stalls.js';

/** The ids of the elements that hold a page's data, each gzipped and in base64. Only `page` is read at the start. */
export type BlockName = 'page' | 'sources' | 'graphviz';

export type PageData = ProfilePageData | DiffPageData;

export interface ProfilePageData {
  readonly kind: 'profile';
  readonly title: string;
  /** Paths are shown relative to it. */
  readonly folder: string;
  readonly recording: Omit<Recording, 'sourceDigests'>;
  /** Found before the samples were added up. */
  readonly stalls: PageStalls;
  /** How the call graph is pruned until the reader says otherwise. Roots and leaves are indexes of functions. */
  readonly graph: Omit<CallGraphOptions, 'root' | 'leaf'> & { readonly [End in 'root' | 'leaf']?: readonly number[] };
}

export interface PageStalls {
  readonly minMs: number;
  readonly count: number;
  readonly caveat?: string;
  /** In order of time, with indexes of threads and functions. */
  readonly longest: readonly (Omit<Stall, 'thread' | 'stack'> & {
    readonly thread: number;
    readonly stack: number[];
  })[];
}

export interface DiffPageData {
  readonly kind: 'diff';
  readonly title: string;
  readonly folder: string;
  readonly unit: Unit;
  readonly functions: readonly FunctionId[];
  readonly tree: DiffTree;
  /** Whether the stacks of either side are an estimate. */
  readonly isEstimate: boolean;
  /** Only if both sides have exact counts. */
  readonly calls?: Change;
  /** Whether both counted them by caller too. */
  readonly hasCallers: boolean;
  readonly total: WeightChange;
  /** Largest change first. */
  readonly rows: readonly DiffRow[];
  readonly gates: readonly { readonly failed: boolean; readonly lines: readonly string[] }[];
  readonly notes: readonly string[];
}

export interface DiffRow {
  readonly func: FunctionIndex;
  /** Such as `new`, or empty. */
  readonly mark: string;
  readonly calls: Change;
  readonly self: WeightChange;
  readonly total: WeightChange;
  /** Those whose number of calls has changed. */
  readonly callers: readonly { readonly func: FunctionIndex; readonly calls: Change }[];
  /** Instead, of a function with more calls than before. */
  readonly likelyCaller?: FunctionIndex;
}

/** Why a page does not hold a file's text. */
export type Absence = 'left-out' | 'outside' | 'missing' | 'changed' | 'not-source' | 'too-large';

export type SourceFile =
  | { readonly absence: Absence }
  | {
      readonly text: string;
      /** Whether the recording's digest shows that this is the text that ran. */
      readonly verified: boolean;
    };

/** The `sources` block, by the path that the recording names. */
export type SourceFiles = readonly (readonly [file: string, source: SourceFile])[];

/** Whether a function belongs in the heatmap. */
export function hasSourceFile({ file }: FunctionId): boolean {
  return file !== NO_FILE && file !== '' && !file.startsWith('node:');
}

/** Splits where JavaScript counts a new line. */
export function sourceLines(text: string): string[] {
  return text.replace(/\r?\n$/, '').split(/\r\n|[\r\n\u2028\u2029]/);
}
