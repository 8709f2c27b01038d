// Usage: npm run test:minors -- [--short | --install] [VERSION...]
// Runs the tests of module loading on the releases of Node at which that works in another way.
import { execFile } from 'node:child_process';
import { parseArgs, promisify } from 'node:util';
import { installNode, MINORS, runTestsOn } from './nodes.mjs';

const LOADER_TESTS = ['test/e2e/load-modules.test.ts', 'test/e2e/node-releases.test.ts'];
/** One test of each thing that differs between releases. */
const SHORT = ['-t', 'require\\(esm\\)|require.cache|text of CommonJS|tsx in a module|trace takes'];

const options = { short: { type: 'boolean' }, install: { type: 'boolean' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const versions = positionals.length > 0 ? positionals : MINORS;

if (values.install) {
  for (const version of versions) installNode(version);
} else {
  // A download takes longer than its tests, so they all go at once.
  const install = (version) => promisify(execFile)(process.execPath, [import.meta.filename, '--install', version]);
  await Promise.all(versions.map(install));
  for (const version of versions) runTestsOn(version, [...LOADER_TESTS, ...(values.short ? SHORT : [])]);
}
