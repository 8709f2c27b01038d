// Usage: npm run test:matrix -- [MAJOR...]
import { delimiter, dirname } from 'node:path';
import { installNode, NODE_VERSIONS } from './nodes.mjs';
import { run } from './tools.mjs';

const known = Object.keys(NODE_VERSIONS);
const majors = process.argv.length > 2 ? process.argv.slice(2) : known;
if (!majors.every((major) => known.includes(major))) {
  console.error(`Choose Node versions from: ${known.join(', ')}`);
  process.exit(2);
}

for (const major of majors) {
  const node = installNode(major);
  console.log(`\nEnd-to-end tests on Node ${NODE_VERSIONS[major]}`);
  run(node, ['node_modules/vitest/vitest.mjs', 'run', 'test/e2e'], {
    env: { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH },
  });
}
