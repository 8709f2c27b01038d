// Usage: npm run test:minors -- [--short] [VERSION...]
// Runs the tests of module loading on the releases of Node at which that works in another way.
import { parseArgs } from 'node:util';
import { MINORS, runTestsOn } from './nodes.mjs';

const LOADER_TESTS = ['test/e2e/load-modules.test.ts', 'test/e2e/node-releases.test.ts'];
/** The tests that meet Node's hooks. */
const SHORT = ['-t', 'CommonJS|loader'];

const { values, positionals } = parseArgs({ options: { short: { type: 'boolean' } }, allowPositionals: true });
for (const version of positionals.length > 0 ? positionals : MINORS) {
  runTestsOn(version, [...LOADER_TESTS, ...(values.short ? SHORT : [])]);
}
