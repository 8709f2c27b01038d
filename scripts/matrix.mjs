// Usage: npm run test:matrix -- [MAJOR...]
import { NODE_VERSIONS, runTestsOn } from './nodes.mjs';

const known = Object.keys(NODE_VERSIONS);
const majors = process.argv.length > 2 ? process.argv.slice(2) : known;
if (!majors.every((major) => known.includes(major))) {
  console.error(`Choose Node versions from: ${known.join(', ')}`);
  process.exit(2);
}

for (const major of majors) runTestsOn(major, ['test/e2e']);
