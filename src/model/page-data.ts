import type { CallGraphOptions } from './call-graph.js';
import { type FunctionId, NO_FILE } from './functions.js';
import type { Recording } from './recording.js';

/** The ids of the elements that hold a page's data, each gzipped and in base64. Only `page` is read at the start. */
export type BlockName = 'page' | 'sources' | 'graphviz';

export type PageData = ProfilePageData;

export interface ProfilePageData {
  readonly kind: 'profile';
  readonly title: string;
  /** Paths are shown relative to it. */
  readonly folder: string;
  readonly recording: Omit<Recording, 'sourceDigests'>;
  /** How the call graph is pruned until the reader says otherwise. Roots and leaves are indexes of functions. */
  readonly graph: Omit<CallGraphOptions, 'root' | 'leaf'> & { readonly [End in 'root' | 'leaf']?: readonly number[] };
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
