import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { dependency } from '../../core/dependencies.js';
import { OWN_FOLDER } from '../../core/own-files.js';
import { sha1, userCache } from '../../symbols/cache.js';
import { mapUrlIn } from '../../symbols/map-url.js';
import { SourceMap } from '../../symbols/source-map.js';
import { type SourceText, stateOfMap } from './prepare.js';

export interface Globs {
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  /** The folder that they are relative to. */
  readonly root: string;
}

const INSTALLED_COPY = join(sep, 'node_modules', 'calltime', sep);

function isOwnFile(file: string): boolean {
  return file.startsWith(OWN_FOLDER) || file.includes(INSTALLED_COPY);
}

/** Tells which files get probes. A compiled file also goes by the names of its sources, which are what reports show. */
export function createFilter({ include, exclude, root }: Globs): (source: SourceText) => boolean {
  if (include.length + exclude.length === 0) return ({ file }) => !isOwnFile(file);
  const isIncluded = include.length > 0 ? matcher(include, root) : (): boolean => true;
  const isExcluded = matcher(exclude, root);
  return (source) => {
    if (isOwnFile(source.file) || isExcluded(source.file)) return false;
    if (exclude.length === 0 && isIncluded(source.file)) return true;
    const originals = originalFilesOf(source);
    if (originals.length > 0 && originals.every(isExcluded)) return false;
    return isIncluded(source.file) || originals.some(isIncluded);
  };
}

/** As in .gitignore, a glob with no slash matches at any depth, and a folder stands for all that is in it. */
function matcher(globs: readonly string[], root: string): (file: string) => boolean {
  const tests = globs.map((glob) => {
    const trimmed = withSlashes(glob).replace(/(?<=.)\/+$/, '');
    const floats = trimmed.startsWith('**/') || !/\/|^\.\.?$/.test(trimmed);
    const pattern = floats ? `**/${trimmed}` : withSlashes(relative(root, resolve(root, trimmed)));
    const matches = dependency('picomatch')(pattern ? [pattern, `${pattern}/**`] : '**', { dot: true });
    return (path: string): boolean => matches(floats ? path.replace(/^(?:\.\.\/)+/, '') : path);
  });
  return (file) => {
    const path = withSlashes(isAbsolute(file) ? relative(root, file) : file);
    return tests.some((test) => test(path));
  };
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, '/');
}

function originalFilesOf({ code, file }: SourceText): readonly string[] {
  const url = mapUrlIn(code);
  if (!url) return [];
  const [json] = userCache().through(sha1('sources', stateOfMap(code, file), url), () => {
    return [Buffer.from(JSON.stringify(SourceMap.load(url, file)?.files ?? []))];
  });
  return JSON.parse(json.toString());
}
