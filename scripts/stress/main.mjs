// Checks that profiling never changes what a program computes. Usage: npm run test:stress -- --help
import { join } from 'node:path';
import { root } from '../tools.mjs';
import { readOptions } from './options.mjs';
import { runCase } from './run-case.mjs';
import { faultLinesOf, tableOf } from './table.mjs';

const options = { ...readOptions(process.argv.slice(2)), cacheFolder: join(root, '.cache/stress') };
const { ways, nodes, wantedFlushes, jobs } = options;
// An exit ends the processes that are still running; a signal's default would leave them.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const cases = nodes.flatMap((node) =>
  [true, false].flatMap((hasSourceMaps) => ways.map((way) => ({ way, node, hasSourceMaps }))),
);
const results = [];
const failures = () => results.filter(({ faults }) => faults.length > 0);
const flushesSoFar = () => results.reduce((sum, { flushes }) => sum + flushes, 0);

/** Every case once, and then again while more flushes are wanted and nothing has failed. */
function* schedule() {
  yield* cases;
  const profiled = cases.filter(({ way }) => way.minFlushes > 0);
  for (let turn = 0; profiled.length > 0 && flushesSoFar() < wantedFlushes && failures().length === 0; turn++) {
    yield profiled[turn % profiled.length];
  }
}

async function work(queue) {
  for (const chosen of queue) {
    const { flushes, faults } = await runCase(chosen, options);
    results.push({ ...chosen, flushes, faults });
    const title = `${chosen.way.name}, ${chosen.node.name}${chosen.hasSourceMaps ? ', source maps' : ''}`;
    console.log(`${faults.length > 0 ? 'FAIL' : 'ok  '} ${title}: ${flushes} flushes`);
    for (const { kind, detail } of faults) console.log(`       ${kind}: ${detail}`);
  }
}

const queue = schedule();
await Promise.all(Array.from({ length: jobs }, () => work(queue)));

const failed = failures().length;
console.log(['', tableOf(results, ways, nodes), '', ...faultLinesOf(results)].join('\n'));
console.log(`${flushesSoFar().toLocaleString('en-US')} flushes in ${Math.round(process.uptime())} s`);
console.log(`${results.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
