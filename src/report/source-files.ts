import { createHash } from 'node:crypto';
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { extname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { hasSourceFile, type SourceFile, type SourceFiles, sourceLines } from '../model/page-data.js';
import type { Recording } from '../model/recording.js';

const MAX_FILE_BYTES = 16 * 2 ** 20;
const MAX_TOTAL_BYTES = 64 * 2 ** 20;
/** How many files are looked for under the source root, to learn which folder it stands for. */
const FILES_TRIED = 200;

const SOURCE_ENDING = /\.([cm]?[jt]sx?|vue|svelte|astro|coffee|py|pyx|go|rs|c|cc|cpp|h|hpp|java|kt|rb|php)$/i;
const HASHBANG = /^#![^\n]*\b(node|tsx|python[\d.]*)\b/;

export interface SourceOptions {
  /** False leaves all source out. */
  readonly source?: boolean;
  /** An existing folder that source may come from, and where it is looked for if the recording was made elsewhere. */
  readonly sourceRoot?: string;
  readonly cwd: string;
  /** The recording was just made on this machine. Any other could name whatever file its author wants to see. */
  readonly recordedHere?: boolean;
}

/** The text of each file that a recording names, or the reason why a page may not hold it. */
export function sourceFiles(recording: Recording, options: SourceOptions): SourceFiles {
  const files = namedFiles(recording);
  if (options.source === false) return files.map((file) => [file, { absence: 'left-out' }]);

  const root = options.sourceRoot === undefined ? undefined : resolve(options.cwd, options.sourceRoot);
  const trusted = options.recordedHere && recording.threads.every((thread) => thread.importedFrom === undefined);
  const folders = [options.cwd, root ?? options.cwd].flatMap((folder) => [folder, realpathSync(folder)]);
  const allows = (path: string): boolean => trusted || folders.some((folder) => isUnder(path, folder));
  const movedPath = root === undefined ? undefined : relocation(files, root);
  const lastLines = new Map(
    recording.functions.toSorted((a, b) => a.line - b.line).map(({ file, line }) => [file, line]),
  );
  let bytesLeft = MAX_TOTAL_BYTES;

  return files.map((file) => {
    const paths = [movedPath?.(file) ?? [], resolve(options.cwd, file)].flat().filter(allows);
    const path = paths.find(existsSync);
    if (path === undefined) return [file, { absence: paths.length === 0 ? 'outside' : 'missing' }];
    const source = readSource(path, allows, Math.min(MAX_FILE_BYTES, bytesLeft), recording.sourceDigests.get(file));
    if ('absence' in source) return [file, source];
    if (!source.verified && sourceLines(source.text).length < (lastLines.get(file) ?? 0))
      return [file, { absence: 'changed' }];
    bytesLeft -= source.text.length;
    return [file, source];
  });
}

/** Files with the most self weight first, so that they are the last to be left out for size. */
function namedFiles({ functions, frames, stacks, samples, totals }: Recording): string[] {
  const self = new Float64Array(functions.length);
  for (let row = 0; row < samples.stack.length; row++) {
    self[frames.func[stacks.frame[samples.stack[row]]]] += samples.weight[row];
  }
  for (let row = 0; row < totals.func.length; row++) self[totals.func[row]] += totals.self[row];
  const heat = new Map<string, number>();
  for (const [index, func] of functions.entries()) {
    if (hasSourceFile(func)) heat.set(func.file, (heat.get(func.file) ?? 0) + self[index]);
  }
  return [...heat].sort((a, b) => b[1] - a[1]).map(([file]) => file);
}

function isUnder(path: string, folder: string): boolean {
  const rest = relative(folder, path);
  return !isAbsolute(rest) && rest.split(sep)[0] !== '..';
}

/**
 * Maps paths of another machine to `root`. One prefix is replaced for all files, the one that finds the most of
 * them: matching each file by itself would show some other `index.js` for one that is missing.
 */
function relocation(files: readonly string[], root: string): (file: string) => string | undefined {
  const moved = (file: string, prefix: string): string => join(root, ...file.slice(prefix.length).split(/[\\/]/));
  const found = new Map<string, number>();
  for (const file of files.slice(0, FILES_TRIED)) {
    const prefixes = ['', ...Array.from(file.matchAll(/[\\/]/g), ({ index }) => file.slice(0, index + 1))];
    const prefix = prefixes.find((prefix) => isUnder(moved(file, prefix), root) && existsSync(moved(file, prefix)));
    if (prefix !== undefined) found.set(prefix, (found.get(prefix) ?? 0) + 1);
  }
  const [best] = [...found].sort((a, b) => b[1] - a[1] || a[0].length - b[0].length)[0] ?? [];
  return (file) => (best !== undefined && file.startsWith(best) ? moved(file, best) : undefined);
}

/** Judges the file that a path leads to, since a symbolic link can have any name and point anywhere. */
function readSource(path: string, allows: (path: string) => boolean, maxBytes: number, digest?: string): SourceFile {
  try {
    const real = realpathSync(path);
    if (!allows(real)) return { absence: 'outside' };
    const stat = statSync(real);
    const named = SOURCE_ENDING.test(real);
    if (!stat.isFile() || (!named && extname(real) !== '')) return { absence: 'not-source' };
    if (stat.size > maxBytes) return { absence: 'too-large' };
    const bytes = readFileSync(real);
    const text = bytes.toString().replace(/^\ufeff/, '');
    if (!named && !HASHBANG.test(text)) return { absence: 'not-source' };
    if (digest === undefined) return { text, verified: false };
    // A loader may have seen the text without its byte-order mark.
    const matches = [bytes, text].some((content) => createHash('sha1').update(content).digest('hex') === digest);
    return matches ? { text, verified: true } : { absence: 'changed' };
  } catch {
    return { absence: 'missing' };
  }
}
