import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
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

function layerOf(specifier: string, importer: string) {
  if (!specifier.startsWith('.')) return specifier.startsWith('node:') ? 'node' : 'package';
  return specifier.endsWith('package.json')
    ? 'package'
    : relative(SOURCE, join(dirname(importer), specifier)).split(sep)[0];
}

test.each(Object.entries(MAY_IMPORT))('src/%s imports only from %j', (layer, allowed) => {
  const files = readdirSync(join(SOURCE, layer), { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const forbidden = files.flatMap((name) => {
    const file = join(SOURCE, layer, name);
    return [
      ...readFileSync(file, 'utf8').matchAll(
        /(?:^import |^(?:import|export|}).* from |\b(?:import|require)\()'([^']+)'/gm,
      ),
    ]
      .filter(([, specifier]) => ![layer, ...allowed].includes(layerOf(specifier, file)))
      .map(([, specifier]) => `${name} imports ${specifier}`);
  });
  expect(files).not.toEqual([]);
  expect(forbidden).toEqual([]);
});
