// Usage: npm run test:source-maps -- CHECKOUT
//
// Runs the tests of ECMA-426. A valid map must give every mapping that its test lists. An invalid one must be refused
// where the standard demands it; elsewhere a reader may go on past the flaw, and those are only counted.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { root } from '../tools.mjs';

const require = createRequire(import.meta.url);
const { decodeMap } = require(join(root, 'lib/collect/symbols/map-format.js'));
const { SourceMap } = require(join(root, 'lib/collect/symbols/source-map.js'));

/** The flaws on which the standard's algorithm throws. */
const FATAL =
  /^(mappingsMissing|sourcesMissing|sourcesNotAList|invalidMappingNotAString|indexMap(WrongType|MissingMap|MissingOffset$))|Exceeding32Bits/;

if (process.argv.length < 3) {
  console.error('Give the path of a checkout of github.com/tc39/source-map-tests.');
  process.exit(2);
}
const folder = resolve(process.argv[2], 'resources');
const { tests } = JSON.parse(readFileSync(resolve(process.argv[2], 'source-map-spec-tests.json'), 'utf8'));
const load = (name) => SourceMap.load(name, join(folder, 'script.js'));

function isAccepted(name) {
  try {
    return Boolean(decodeMap(JSON.parse(readFileSync(join(folder, name), 'utf8'))));
  } catch {
    return false;
  }
}

function passes(name, action) {
  if (action.actionType === 'checkIgnoreList') {
    const { sources } = decodeMap(JSON.parse(readFileSync(join(folder, name), 'utf8')));
    return isDeepStrictEqual(
      sources.filter(({ isIgnored }) => isIgnored).map(({ url }) => url),
      action.present,
    );
  }
  let found = { line: action.generatedLine, column: action.generatedColumn };
  for (const step of [name, ...(action.intermediateMaps ?? [])]) found &&= load(step)?.originalOf(found);
  // A source with no name is no file, so its code stays in the generated one.
  if (action.originalSource === null) return found === undefined;
  const { originalSource, originalLine: line, originalColumn: column, mappedName } = action;
  return isDeepStrictEqual(found, {
    file: resolve(folder, originalSource),
    line,
    column,
    name: mappedName ?? undefined,
  });
}

function outcomeOf({ name, sourceMapFile, sourceMapIsValid, testActions = [] }) {
  if (!isAccepted(sourceMapFile)) return sourceMapIsValid ? 'failed' : 'invalid and refused';
  if (!sourceMapIsValid) return FATAL.test(name) ? 'failed' : 'invalid and read past the flaw';
  return testActions.every((action) => passes(sourceMapFile, action)) ? 'valid and passed' : 'failed';
}

const counts = { failed: 0 };
for (const test of tests) {
  const outcome = outcomeOf(test);
  counts[outcome] = (counts[outcome] ?? 0) + 1;
  if (outcome === 'failed') console.log('failed', test.name);
}
console.log(counts);
process.exitCode = counts.failed > 0 ? 1 : 0;
