import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { coarsen } from '../model/coarsen.js';
import type { PageStalls } from '../model/page-data.js';
import type { Recording } from '../model/recording.js';
import { caveatOf, findStalls, worstFirst } from '../model/stalls/stalls.js';
import type { GraphOptions } from './graph.js';
import { block, packedBlock, pageShell } from './page-shell.js';
import { type SourceOptions, sourceFiles } from './source-files.js';
import { matches } from './table-options.js';

/** Above this, neighbouring samples are added up, so that the page of a long recording stays quick to open. */
const MAX_SAMPLES = 250_000;
const MAX_STALLS = 1000;

export interface HtmlPageOptions extends Omit<SourceOptions, 'cwd'>, GraphOptions {
  /** By default, the command of the first process. */
  readonly title?: string;
  /** In milliseconds. */
  readonly minStall?: number;
}

/** The viewer with a recording in it: one file that works offline. */
export async function htmlPage(recording: Recording, options: HtmlPageOptions = {}): Promise<string> {
  const { cwd = process.cwd(), title = recording.threads[0]?.process.command || 'Profile' } = options;
  const graphviz = block(await readFile(join(require.resolve('@viz-js/viz'), '../viz-global.js')));
  const sources = packedBlock(sourceFiles(recording, { ...options, cwd }));
  const stalls = pageStalls(recording, options.minStall);
  const cutsMs = stalls.longest.flatMap(({ startMs, endMs }) => [startMs, endMs]);
  const { sourceDigests: _, ...shown } = coarsen(recording, MAX_SAMPLES, cutsMs);
  const { nodeThreshold, edgeThreshold, maxNodes, depth } = options;
  const [root, leaf] = [options.root, options.leaf].map(
    (pattern) =>
      pattern && recording.functions.flatMap((func, index) => (matches({ func }, pattern, cwd) ? [index] : [])),
  );
  const graph = { nodeThreshold, edgeThreshold, maxNodes, depth, root, leaf };
  return pageShell({ kind: 'profile', title, folder: cwd, recording: shown, stalls, graph }, { sources, graphviz });
}

function pageStalls(recording: Recording, minStallMs: number | undefined): PageStalls {
  const { stalls, minMs, evidence } = findStalls(recording, minStallMs);
  const indexOf = new Map(recording.functions.map((func, index) => [func, index]));
  const longest = worstFirst(stalls)
    .slice(0, MAX_STALLS)
    .sort((a, b) => a.startMs - b.startMs)
    .map((stall) => ({
      ...stall,
      thread: recording.threads.indexOf(stall.thread),
      stack: stall.stack.map((func) => indexOf.get(func) as number),
    }));
  return { minMs, count: stalls.length, caveat: caveatOf({ evidence }), longest };
}
