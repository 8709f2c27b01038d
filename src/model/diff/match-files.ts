import { shortPath } from '../display.js';
import { groupBy } from '../group-by.js';

/** The files of one profile. */
export interface Files {
  /** The names of each file's functions, without those that every file has, such as `<module>`. */
  readonly names: ReadonlyMap<string, ReadonlySet<string>>;
  readonly cwd?: string;
}

type Side = 'before' | 'after';

/** A renamed file must keep this share of its names. */
const KEPT_NAMES = 0.5;
/** A name in more files than this says nothing about any of them. */
const MAX_NAMESAKES = 20;

/** Gives each file of BEFORE the file of AFTER that it has become, by ever weaker evidence. */
export function matchFiles(before: Files, after: Files): Map<string, string> {
  const files = { before, after };
  const left = { before: new Set(before.names.keys()), after: new Set(after.names.keys()) };
  const matches = new Map<string, string>();

  function pair(old: string, now: string): void {
    matches.set(old, now);
    left.before.delete(old);
    left.after.delete(now);
  }

  /** Pairs the files whose key no other file that is left has. */
  function pairBy(keyOf: (file: string, side: Side) => string): void {
    const [olds, nows] = (['before', 'after'] as const).map((side) => groupBy(left[side], (file) => keyOf(file, side)));
    for (const [key, [old, ...others]] of olds) {
      const now = nows.get(key);
      if (others.length === 0 && now?.length === 1) pair(old, now[0]);
    }
  }

  pairBy((file) => file);
  pairBy((file, side) => segmentsOf(shortPath(file, files[side].cwd)).join('/'));
  const deepest = [...left.before].reduce((most, file) => Math.max(most, segmentsOf(file).length), 0);
  for (let length = Math.min(deepest, 64); length > 0; length--) {
    pairBy((file) => `${packageOf(file)}\n${segmentsOf(file).slice(-length).join('/')}`);
  }
  const rootDepth = { before: commonDepth(left.before), after: commonDepth(left.after) };
  pairBy((file, side) => `${packageOf(file)}\n${segmentsOf(file).slice(rootDepth[side]).join('/')}`);

  for (const [old, now] of renames(before, after, left))
    if (left.before.has(old) && left.after.has(now)) pair(old, now);
  return matches;
}

/** Pairs of files that hold much the same names, likeliest first. */
function renames(before: Files, after: Files, left: Readonly<Record<Side, ReadonlySet<string>>>): [string, string][] {
  const namesIn = ({ names }: Files, file: string): string[] => [...(names.get(file) ?? [])];
  const holders = groupBy(
    [...left.after].flatMap((file) => namesIn(after, file).map((name) => ({ file, name }))),
    ({ name }) => name,
  );
  // One shared name is enough only where there is no other file that it could be.
  const leastShared = left.before.size === 1 && left.after.size === 1 ? 1 : 2;
  const pairs: { old: string; now: string; share: number }[] = [];
  for (const old of left.before) {
    const names = namesIn(before, old);
    const hits = names.map((name) => holders.get(name) ?? []).filter(({ length }) => length <= MAX_NAMESAKES);
    for (const [now, { length: shared }] of groupBy(hits.flat(), ({ file }) => file)) {
      const share = shared / Math.min(names.length, namesIn(after, now).length);
      if (shared >= leastShared && share >= KEPT_NAMES && packageOf(old) === packageOf(now))
        pairs.push({ old, now, share });
    }
  }
  return pairs.sort((a, b) => b.share - a.share).map(({ old, now }) => [old, now]);
}

function segmentsOf(file: string): string[] {
  return file.split(/[\\/]/);
}

/** The dependency that a file belongs to, so that one package's index.js is never taken for another's. */
function packageOf(file: string): string {
  const segments = segmentsOf(file);
  const at = segments.findLastIndex((segment) => segment === 'node_modules' || segment === 'site-packages');
  if (at === -1) return file.startsWith('node:') ? file : '';
  return segments.slice(at + 1, at + (segments[at + 1]?.startsWith('@') ? 3 : 2)).join('/');
}

/** How many leading folders all the files share. */
function commonDepth(files: Iterable<string>): number {
  const [first = [], ...others] = [...files].map(segmentsOf);
  let depth = 0;
  while (depth < first.length - 1 && others.every((segments) => segments[depth] === first[depth])) depth++;
  return depth;
}
