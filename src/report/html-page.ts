import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { coarsen } from '../model/coarsen.js';
import type { Recording } from '../model/recording.js';
import type { GraphOptions } from './graph.js';
import { block, packedBlock, pageShell } from './page-shell.js';
import { type SourceOptions, sourceFiles } from './source-files.js';
import { matches } from './table-options.js';

/** Above this, neighbouring samples are added up, so that the page of a long recording stays quick to open. */
const MAX_SAMPLES = 250_000;

export interface HtmlPageOptions extends Omit<SourceOptions, 'cwd'>, GraphOptions {
  /** By default, the command of the first process. */
  readonly title?: string;
}

/** The viewer with a recording in it: one file that works offline. */
export async function htmlPage(recording: Recording, options: HtmlPageOptions = {}): Promise<string> {
  const { cwd = process.cwd(), title = recording.threads[0]?.process.command || 'Profile' } = options;
  const graphviz = block(await readFile(join(require.resolve('@viz-js/viz'), '../viz-global.js')));
  const sources = packedBlock(sourceFiles(recording, { ...options, cwd }));
  const { sourceDigests: _, ...shown } = coarsen(recording, MAX_SAMPLES);
  const { nodeThreshold, edgeThreshold, maxNodes, depth } = options;
  const [root, leaf] = [options.root, options.leaf].map(
    (pattern) =>
      pattern && recording.functions.flatMap((func, index) => (matches({ func }, pattern, cwd) ? [index] : [])),
  );
  const graph = { nodeThreshold, edgeThreshold, maxNodes, depth, root, leaf };
  return pageShell({ kind: 'profile', title, folder: cwd, recording: shown, graph }, { sources, graphviz });
}
