import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, posix, sep } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/programs.js';

const SOURCE = join(ROOT, 'src');

/** What each folder may import besides itself. `node` is Node's own modules, and `package` any dependency. */
const MAY_IMPORT = {
  model: [],
  sections: [],
  viewer: ['model', 'package'],
  formats: ['model', 'node', 'package'],
  report: ['model', 'node', 'package'],
  collect: ['model', 'formats', 'node', 'package'],
  api: ['model', 'formats', 'report', 'collect', 'node', 'package'],
  cli: ['model', 'formats', 'report', 'collect', 'sections', 'api', 'node', 'package'],
};

/** The same within `collect`. Each folder names only those above it, so that there can be no cycle. */
const ANYWHERE = ['os', 'core', 'symbols', 'instrument', 'v8'];
const SHARED = [...ANYWHERE, 'protocol'];
const COLLECT_MAY_IMPORT = {
  os: [],
  core: ['os'],
  symbols: ['core'],
  instrument: ['symbols'],
  v8: ['os', 'core', 'symbols'],
  protocol: ANYWHERE,
  'in-process/patches': SHARED,
  'in-process/tracer': SHARED,
  'in-process/labels': [...SHARED, 'in-process/patches'],
  'in-process/sampler': [...SHARED, 'in-process/patches'],
  'in-process/coverage': [...SHARED, 'in-process/patches', 'in-process/sampler'],
  'in-process/loaders': [...SHARED, 'in-process/patches', 'in-process/tracer'],
  'in-process/agent': [
    ...SHARED,
    ...['patches', 'tracer', 'labels', 'sampler', 'coverage', 'loaders'].map((it) => `in-process/${it}`),
  ],
  'in-process/for-api': [
    ...SHARED,
    ...['patches', 'tracer', 'sampler', 'coverage', 'loaders', 'agent'].map((it) => `in-process/${it}`),
  ],
  'helpers/pollers': SHARED,
  'helpers/push': SHARED,
  'helpers/read-ahead': SHARED,
  'helpers/writer': [...SHARED, 'helpers/push'],
  'from-outside/shared': SHARED,
  'from-outside/inspector': [...SHARED, 'from-outside/shared'],
  'from-outside/memory': [...SHARED, 'from-outside/shared'],
  'from-outside/python': SHARED,
  'from-outside': [...SHARED, ...['shared', 'inspector', 'memory'].map((it) => `from-outside/${it}`)],
  'for-cli': [
    ...SHARED,
    'in-process/loaders',
    'helpers/read-ahead',
    'helpers/writer',
    'from-outside',
    ...['shared', 'inspector', 'memory', 'python'].map((it) => `from-outside/${it}`),
  ],
};

/** Every import under a folder of `src`. The paths of our own files are relative to `src`. */
function importsUnder(folder: string) {
  const names = readdirSync(join(SOURCE, folder), { recursive: true }).filter((name) => /\.m?tsx?$/.test(name));
  expect(names).not.toEqual([]);
  return names.flatMap((name) => {
    const file = posix.join(folder, name.replaceAll(sep, '/'));
    const text = readFileSync(join(SOURCE, file), 'utf8');
    return [...text.matchAll(/(?:^import |^(?:import|export|}).* from |\b(?:import|require)\()'([^']+)'/gm)].map(
      ([, specifier]) => ({
        file,
        target: specifier.startsWith('.') ? posix.join(file, '..', specifier) : specifier,
        specifier,
      }),
    );
  });
}

function layerOf({ specifier, target }) {
  if (specifier.startsWith('node:')) return 'node';
  return !specifier.startsWith('.') || specifier.endsWith('package.json') ? 'package' : target.split('/')[0];
}

const collectFolderOf = (path: string) =>
  Object.keys(COLLECT_MAY_IMPORT).find((it) => path.startsWith(`collect/${it}/`));

test.each(Object.entries(MAY_IMPORT))('src/%s imports only from %j', (layer, allowed) => {
  expect(importsUnder(layer).filter((found) => ![layer, ...allowed].includes(layerOf(found)))).toEqual([]);
});

test.each(Object.entries(COLLECT_MAY_IMPORT))('within collect, %s imports only from %j', (folder, allowed) => {
  const inner = importsUnder(`collect/${folder}`).filter((found) => layerOf(found) === 'collect');
  expect(inner.filter(({ target }) => ![folder, ...allowed].includes(collectFolderOf(target)))).toEqual([]);
  const folders = Object.keys(COLLECT_MAY_IMPORT);
  expect(folders.slice(0, folders.indexOf(folder))).toEqual(expect.arrayContaining(allowed));
});

test.each([
  ['api', /^collect\/in-process\/for-api\/index\.js$/],
  ['cli', /^collect\/(for-cli\/\w+|core\/find-packages)\.js$/],
])('src/%s reaches collect only through its entries', (layer, entry) => {
  expect(importsUnder(layer).filter((found) => layerOf(found) === 'collect' && !entry.test(found.target))).toEqual([]);
});

test('every file of collect is in one of those folders', () => {
  expect(importsUnder('collect').filter(({ file }) => !collectFolderOf(file))).toEqual([]);
});

test('every file that is reached by its path is there in the build', () => {
  const { OWN_FILES } = createRequire(import.meta.url)(join(ROOT, 'dist/collect/core/own-files.js'));
  expect(Object.values(OWN_FILES).filter((path) => !existsSync(path))).toEqual([]);
});
