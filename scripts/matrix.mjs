// Usage: npm run test:matrix -- [--short] [MAJOR...]
import { parseArgs } from 'node:util';
import { NODE_VERSIONS, runTestsOn } from './nodes.mjs';

/** Left out by `--short`: they test calltime's own process, which depends little on the version of Node. */
const OF_THE_COMMAND = 'test/e2e/{diff,env,formats,live,mistakes,other-systems,report,sections}.test.ts';

const { values, positionals } = parseArgs({ options: { short: { type: 'boolean' } }, allowPositionals: true });
const known = Object.keys(NODE_VERSIONS);
const majors = positionals.length > 0 ? positionals : known;
if (!majors.every((major) => known.includes(major))) {
  console.error(`Choose Node versions from: ${known.join(', ')}`);
  process.exit(2);
}

for (const major of majors) runTestsOn(major, ['test/e2e', ...(values.short ? ['--exclude', OF_THE_COMMAND] : [])]);
