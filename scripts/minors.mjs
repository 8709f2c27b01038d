// Usage: npm run test:minors -- [VERSION...]
// Runs the tests of module loading on the releases of Node at which that works in another way.
import { MINORS, runTestsOn } from './nodes.mjs';

const LOADER_TESTS = ['test/e2e/load-modules.test.ts', 'test/e2e/node-releases.test.ts'];

for (const version of process.argv.length > 2 ? process.argv.slice(2) : MINORS) runTestsOn(version, LOADER_TESTS);
