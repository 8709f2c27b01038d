// Usage: npm run bench -- [--effort FACTOR | --rounds N] [SUITE...]
//
// A suite is a file in suites/ whose default export is an async generator of rows. It is given `compare`:
//
//   yield* compare({
//     contenders: { plain: () => ..., ours: () => ... },   // each does a fixed amount of work, and returns its cost
//     seconds: 60,                                          // the most to spend, after the first four rounds
//     rows: ({ plain, ours }) => [{ what, beside, values: ratios(ours, plain), atMost: 1.1 }],
//   });
//
// `rows` gets each contender's costs by round. A row is `{ what, beside, values, unit = 'x', atMost?, atLeast? }`, with
// one value for each round. Rounds must be independent, so each starts its processes anew.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { interleave } from './measure.mjs';
import { estimate, isSettled, verdictOf } from './statistics.mjs';

const FEWEST_ROUNDS = 4;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { values: options, positionals } = parseArgs({
  options: { rounds: { type: 'string' }, effort: { type: 'string' } },
  allowPositionals: true,
});
for (const [name, value] of Object.entries(options)) {
  if (!(Number(value) > 0)) refuse(`--${name} takes a number above 0, not '${value}'`);
}
const suites = readdirSync(new URL('suites', import.meta.url)).map((file) => file.replace(/\.mjs$/, ''));
const unknown = positionals.find((name) => !suites.includes(name));
if (unknown) refuse(`No suite is called ${unknown}. Choose from: ${suites.join(', ')}`);

// Reading certificates doubles Node's start-up, which would flatter every ratio.
delete process.env.NODE_EXTRA_CA_CERTS;

/** Adds rounds until every row with a target is settled, or the time is up. */
async function* compare({ contenders, rows, seconds = 60 }) {
  const endMs = performance.now() + 1000 * seconds * Number(options.effort ?? 1);
  const isEnough = (rounds, costs) =>
    options.rounds
      ? rounds >= Number(options.rounds)
      : rounds >= FEWEST_ROUNDS && (performance.now() > endMs || rows(costs).every(isSettled));
  yield* rows(await interleave(contenders, isEnough));
}

function rowAsText(row) {
  const { what, beside, values, unit = 'x', atMost, atLeast } = row;
  const { figure, low, high } = estimate(row);
  const digits = Math.abs(figure) >= 10 ? 1 : high - low < 0.05 ? 3 : 2;
  const interval = values.length > 1 ? `${low.toFixed(digits)} to ${high.toFixed(digits)}` : '';
  const bound = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  const target = (atMost ?? atLeast) === undefined ? '' : `${bound}${unit}: ${verdictOf(row)}`;
  return `| ${what} | ${beside} | ${figure.toFixed(digits)}${unit} | ${interval} | ${values.length} | ${target} |`;
}

console.log(`Node ${process.versions.node}, ${cpus().length} x ${cpus()[0].model}\n`);
console.log('| what | beside | mean | 95% interval | rounds | target |\n| --- | --- | --- | --- | --- | --- |');
for (const name of positionals.length > 0 ? positionals : suites) {
  const { default: suite } = await import(`./suites/${name}.mjs`);
  for await (const row of suite({ compare })) console.log(rowAsText(row));
}
